"""Numerical tools that know nothing of forecasting."""
