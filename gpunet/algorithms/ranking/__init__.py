"""`top_nodes`: candidates, the methods that narrow them, and the certificate."""
