"""A graph as a folder of arrays that are mapped, and not read. docs/stored.md has the format."""
