"""A file, a table or another library's graph becomes a `Listing` of edges or a `Matrix`."""
