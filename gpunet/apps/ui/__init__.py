"""The local page. `server.serve` opens it."""
