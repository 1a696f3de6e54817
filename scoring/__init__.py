"""Scores of joint forecasts, and inference on them."""
