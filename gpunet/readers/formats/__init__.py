"""One module for each format that has a grammar of its own."""
