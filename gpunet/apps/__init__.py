"""Adapters that convert and call: the command, the page, the report and the NetworkX backend."""
