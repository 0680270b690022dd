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

import uvicorn
from fastapi import FastAPI
from nicegui import ui

import gpunet as gn
from gpunet.apps.ui import page
from gpunet.apps.ui.guard import Guard
from gpunet.apps.ui.network import Network, Opened
from gpunet.apps.ui.session import Session

MAX_UPLOAD = 500_000_000
ENVELOPE = 2**14  # bytes around an uploaded file
TOKEN_BYTES = 24

# In seconds.
STARTUP_POLL = 0.02
WAIT_FOR_SERVER = 2
WAIT_FOR_JOB = 5


class Page:
    """The page, as a program sees it.

    Attributes:
        url: The address to open.
    """

    def __init__(self, url: str, session: Session) -> None:
        self.url = url
        self._session = session

    @property
    def results(self) -> list[gn.Ranking]:
        """The rankings found so far, oldest first."""
        return [run.ranking for run in self._session.runs]


class _Server:
    """Runs on a thread of its own, and shows whichever session it was given last."""

    def __init__(self, port: int, max_bytes: int, session: Session) -> None:
        try:
            listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise gn.GpunetError(
                f"Port {port} cannot be used: {error.strerror}. Choose another, or 0."
            ) from error
        _, port = listener.getsockname()
        token = secrets.token_urlsafe(TOKEN_BYTES)
        self.session = session
        self.url = f"http://127.0.0.1:{port}/{token}/"

        app = FastAPI(openapi_url=None)
        ui.run_with(
            app,
            root=lambda: page.build(self.session, max_bytes),
            mount_path=f"/{token}",
            title="gpunet",
            favicon="🕸",
            show_welcome_message=False,
        )
        self.guard = Guard(app, token, port, max_bytes + ENVELOPE)
        settings = uvicorn.Config(
            self.guard, log_level="error", proxy_headers=False, timeout_graceful_shutdown=1
        )
        self._uvicorn = uvicorn.Server(settings)
        self._thread = threading.Thread(target=self._uvicorn.run, args=([listener],), daemon=True)
        self._thread.start()
        while not self._uvicorn.started:
            if not self._thread.is_alive():
                raise gn.GpunetError(
                    "The page's server did not start. Try: pip install --upgrade nicegui"
                )
            time.sleep(STARTUP_POLL)
        atexit.register(self._close)

    def switch_to(self, session: Session) -> None:
        self.session.worker.stop()
        self.session = session
        self.guard.is_open = True

    def _close(self) -> None:
        self._uvicorn.should_exit = True
        with contextlib.suppress(KeyboardInterrupt):  # a second Ctrl-C only ends the wait
            self._thread.join(WAIT_FOR_SERVER)


_server: _Server | None = None


def serve(
    network: Network | None,
    *,
    file: Opened | None = None,
    port: int = 0,
    browser: bool = True,
    block: bool = True,
    max_bytes: int = MAX_UPLOAD,
) -> Page:
    """Open the page on a network, or on none. With `block`, wait until Ctrl-C and then close it.

    If the network came from a `file`, the page can read that again with other columns.
    """
    global _server
    session = Session(network, file)
    if _server is None:
        _server = _Server(port, max_bytes, session)
    else:
        _server.switch_to(session)

    hint = "\nPress Ctrl-C to stop it." if block else ""
    print(f"gpunet is at {_server.url}{hint}", flush=True)
    if browser and _has_display():
        threading.Thread(target=webbrowser.open, args=(_server.url,), daemon=True).start()
    if block:
        with contextlib.suppress(KeyboardInterrupt):
            while True:
                time.sleep(3600)
        _server.guard.is_open = False
        session.worker.stop(WAIT_FOR_JOB)
    return Page(_server.url, session)


def _has_display() -> bool:
    return sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
