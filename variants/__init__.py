"""The forecasters that a study compares."""
