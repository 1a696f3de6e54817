"""Linear models of the next change, their forecast combination, and its shocks."""
