"""Forecasting from past origins, as `wired.cross_validate` and the fev adapter do."""
