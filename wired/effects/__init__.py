"""Regression on drivers (covariates), holidays and calendar days, apart from the experts."""
