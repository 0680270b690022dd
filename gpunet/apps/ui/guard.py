"""What stands between the page and every request: its websocket and its uploads too."""

import secrets
from typing import Any

POLICY = b"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'; form-action 'none'"
HEADERS = [(b"content-security-policy", POLICY), (b"referrer-policy", b"same-origin")]


class Guard:
    """The token is the first part of every path. A cookie would also go to other ports of this host."""

    def __init__(self, app: Any, token: str, port: int, max_bytes: int) -> None:
        self.app, self.token, self.max_bytes, self.open = app, token.encode(), max_bytes, True
        self.hosts = {f"{name}:{port}".encode() for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        async def send_guarded(message: dict[str, Any]) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *HEADERS]
            await send(message)

        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif not (refusal := self._refusal(scope)):
            await self.app(scope, receive, send_guarded)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await send(
                {
                    "type": "http.response.start",
                    "status": refusal[0],
                    "headers": [(b"content-type", b"text/plain")],
                }
            )
            await send({"type": "http.response.body", "body": refusal[1].encode()})

    def _refusal(self, scope: dict[str, Any]) -> tuple[int, str] | None:
        headers, given = dict(scope["headers"]), (scope["path"] + "/").split("/")[1].encode()
        if not (self.open and secrets.compare_digest(given, self.token)):
            return 403, "Open the address that gpunet printed."
        host = headers.get(b"host")
        if host not in self.hosts or headers.get(b"origin", b"http://" + host) != b"http://" + host:
            return 403, "This page answers only to itself, on this machine."
        if b"transfer-encoding" in headers:
            return 411, "An upload must state its length."
        if int(headers.get(b"content-length", 0)) > self.max_bytes:
            return 413, "The upload is too large. Name the file on the command line instead."
        return None
