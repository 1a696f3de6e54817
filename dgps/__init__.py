"""Cases: a history, a horizon and the true outcomes."""
