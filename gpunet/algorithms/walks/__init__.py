"""The measures that count walks, f(A), with their bounds."""
