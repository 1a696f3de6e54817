"""Training of WIRED+'s weights, on simulated series alone."""
