"""Read a panel of series from a file, in the layouts in which people download or save data."""

from wired.reading.reader import read_panel, read_with_covariates, read_with_drivers

__all__ = ["read_panel", "read_with_covariates", "read_with_drivers"]
