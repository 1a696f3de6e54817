"""WIRED+: a bank of backtested experts, learned weights, and paths from resampled shocks."""
