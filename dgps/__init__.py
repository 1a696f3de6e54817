"""Tasks and their cases: a history, the leads to forecast, and the true outcomes."""
