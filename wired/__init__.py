"""Joint probabilistic forecasts of related time series."""
