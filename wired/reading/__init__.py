"""From a file as people download or save it to a panel of series."""

from wired.reading.reader import read_panel, read_with_drivers, read_with_labels

__all__ = ["read_panel", "read_with_drivers", "read_with_labels"]
