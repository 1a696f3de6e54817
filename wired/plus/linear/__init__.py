"""The linear: linear models of the next change, mixed by their errors, and its shocks."""
