"""Simulated series and panels of many kinds, on which WIRED+'s weights are trained."""
