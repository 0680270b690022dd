"""What stands between the page and every request: its websocket and its uploads too."""

import secrets
from http import HTTPStatus
from typing import NamedTuple

from starlette.types import ASGIApp, Message, Receive, Scope, Send

POLICY = (
    b"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    b"frame-ancestors 'none'; form-action 'none'"
)
HEADERS = [(b"content-security-policy", POLICY), (b"referrer-policy", b"same-origin")]
POLICY_VIOLATION = 1008  # a websocket's code for it


class Refusal(NamedTuple):
    """The answer to a request that does not pass."""

    status: HTTPStatus
    text: str


class Guard:
    """The token is the first part of every path. A cookie would go to other ports of this host."""

    def __init__(self, app: ASGIApp, token: str, port: int, max_bytes: int) -> None:
        self.is_open = True
        self._app = app
        self._token = token.encode()
        self._hosts = {f"{name}:{port}".encode() for name in ("127.0.0.1", "localhost")}
        self._max_bytes = max_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, or refuse it."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *HEADERS]
            await send(message)

        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        refusal = self._refusal(scope)
        if refusal is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": POLICY_VIOLATION})
        else:
            headers = [(b"content-type", b"text/plain")]
            await send(
                {"type": "http.response.start", "status": refusal.status, "headers": headers}
            )
            await send({"type": "http.response.body", "body": refusal.text.encode()})

    def _refusal(self, scope: Scope) -> Refusal | None:
        given_token = (scope["path"] + "/").split("/")[1].encode()
        if not (self.is_open and secrets.compare_digest(given_token, self._token)):
            return Refusal(HTTPStatus.FORBIDDEN, "Open the address that gpunet printed.")
        headers = dict(scope["headers"])
        host = headers.get(b"host", b"")
        own_origin = b"http://" + host
        if host not in self._hosts or headers.get(b"origin", own_origin) != own_origin:
            return Refusal(
                HTTPStatus.FORBIDDEN, "This page answers only to itself, on this machine."
            )
        if b"transfer-encoding" in headers:
            return Refusal(HTTPStatus.LENGTH_REQUIRED, "An upload must state its length.")
        if int(headers.get(b"content-length", 0)) > self._max_bytes:
            return Refusal(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                "The upload is too large. Name the file on the command line instead.",
            )
        return None
