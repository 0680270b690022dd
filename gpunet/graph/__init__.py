"""`Graph`, `read`, its copy on a backend, `Bounds`, batches and checkpoints."""
