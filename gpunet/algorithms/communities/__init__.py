"""Groups of nodes: finding them, judging them, and laying the graph out so that they show."""
