"""What the report and the page both show of a network."""
