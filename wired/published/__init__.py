"""WIRED as published (Vercellino, 2026): experts, backtest, weighting and dependence."""
