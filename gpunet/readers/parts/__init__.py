"""Input that is read a part at a time: a file too long for memory, or several files."""
