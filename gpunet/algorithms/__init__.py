"""The measures, each written once for all backends, and the rankings on top of them."""
