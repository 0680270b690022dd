"""`top_nodes` and its result. Nothing here knows about any one measure."""
