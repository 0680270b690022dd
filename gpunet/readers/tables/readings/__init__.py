"""The ways to read a table, and the evidence for each. Start at `decision.py`."""
