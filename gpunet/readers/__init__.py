"""Network files: one module for each format, and one that turns bytes into text."""
