"""Serves the page on loopback. A process has one server, as NiceGUI allows no more."""

import atexit
import contextlib
import os
import secrets
import socket
import sys
import threading
import time
import webbrowser

from gpunet._support.extras import require
from gpunet.errors import GpunetError

for _module in ("nicegui", "matplotlib"):
    require(_module, "The page", "ui")

from gpunet.apps.ui import page  # noqa: E402
from gpunet.apps.ui.guard import Guard  # noqa: E402
from gpunet.apps.ui.session import Network, Session  # noqa: E402

MAX_UPLOAD = 500_000_000
ENVELOPE = 2**14  # bytes around an uploaded file


class _Server:
    def __init__(self, port: int, max_bytes: int, session: Session) -> None:
        import uvicorn
        from fastapi import FastAPI
        from nicegui import ui

        try:
            listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise GpunetError(
                f"Port {port} cannot be used: {error.strerror}. Choose another, or 0."
            ) from error
        token, port, self.session = secrets.token_urlsafe(24), listener.getsockname()[1], session
        app = FastAPI(openapi_url=None)
        ui.run_with(
            app, root=lambda: page.build(self.session, max_bytes), mount_path=f"/{token}",
            title="gpunet", favicon="🕸", show_welcome_message=False,
        )  # fmt: skip
        self.url, self.guard = (
            f"http://127.0.0.1:{port}/{token}/",
            Guard(app, token, port, max_bytes + ENVELOPE),
        )
        server = uvicorn.Server(
            uvicorn.Config(
                self.guard, log_level="error", proxy_headers=False, timeout_graceful_shutdown=1
            )
        )
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        while not server.started:
            if not thread.is_alive():
                raise GpunetError(
                    "The page's server did not start. Try: pip install --upgrade nicegui"
                )
            time.sleep(0.02)

        def close() -> None:
            server.should_exit = True
            with contextlib.suppress(KeyboardInterrupt):  # a second Ctrl-C only ends the wait
                thread.join(2)

        atexit.register(close)


_servers: list[_Server] = []


def serve(
    network: Network | None, *, port: int = 0, browser: bool = True, block: bool = True,
    max_bytes: int = MAX_UPLOAD,
) -> Session:  # fmt: skip
    session = Session(network)
    if not _servers:
        _servers.append(_Server(port, max_bytes, session))
    server = _servers[0]
    if server.session is not session:
        server.session._stop()
    server.session, server.guard.open, session.url = session, True, server.url
    print(f"gpunet is at {server.url}" + "\nPress Ctrl-C to stop it." * block, flush=True)
    if browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)):
        threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
    if block:
        with contextlib.suppress(KeyboardInterrupt):
            while True:
                time.sleep(3600)
        server.guard.open = False
        session._stop()
        if session._busy:
            session._worker.join(5)
    return session
