"""The local page. `server.serve` opens it."""

from gpunet._support.extras import require

require("nicegui", "The page", extra="ui")
require("matplotlib", "The page", extra="ui")
