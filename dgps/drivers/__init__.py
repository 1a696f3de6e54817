"""A process with drivers, whose design is itself drawn at random. See docs/processes.md."""
