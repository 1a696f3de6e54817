"""The study's settings and jobs. The Snakefile only wires them together."""
