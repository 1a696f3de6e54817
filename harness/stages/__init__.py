"""A module for each stage, with `run(settings, *arguments)`.

A stage reruns when its module, or anything that it imports, changes; so each imports only
what it needs.
"""
