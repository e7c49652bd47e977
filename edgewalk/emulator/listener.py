"""A small HTTP/1.1 server: a thread for each connection, and one write for each response.

``http.server`` spends longer parsing a request's headers than the emulator spends on a page.
"""

import contextlib
import errno
import socket
import socketserver
import struct
import threading
from collections.abc import Callable
from http.client import responses
from io import BufferedIOBase
from typing import Protocol

from edgewalk.emulator.messages import Request, Response, whole_number
from edgewalk.emulator.settings import EmulatorSettings
from edgewalk.errors import InputError

_MAX_LINE_BYTES = 65_536
_MAX_HEADERS = 100
_MAX_BODY_BYTES = 2**20


class Host(Protocol):
    @property
    def settings(self) -> EmulatorSettings: ...

    def count_connection(self) -> None: ...


class Listener(socketserver.ThreadingTCPServer):
    """Bound when made, so that its address is known before anything is served."""

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 1024
    answer: Callable[[Request], Response]

    def __init__(self, owner: Host, host: str, port: int) -> None:
        self.owner = owner
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._connections: set[socket.socket] = set()
        self._thread: threading.Thread | None = None
        try:
            super().__init__((host, port), socketserver.BaseRequestHandler)
        except (OSError, OverflowError, TypeError) as error:
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise InputError(
                    f"Port {port} is in use. Choose another, or 0 for any free port."
                ) from error
            raise InputError(
                f"Cannot listen on {host}, port {port}: {error}. Check the host and the port."
            ) from error
        shown = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}.get(host, host)
        self.address = f"{f'[{shown}]' if ':' in shown else shown}:{self.server_address[1]}"

    def start(self, answer: Callable[[Request], Response]) -> None:
        self.answer = answer
        self._thread = threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        if self._thread:
            self.shutdown()
        self.server_close()
        self.drop_connections()

    def drop_connections(self) -> None:
        for connection in self._connections.copy():
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def process_request_thread(self, request: object, client_address: object) -> None:
        assert isinstance(request, socket.socket)
        self._connections.add(request)
        self.owner.count_connection()
        with contextlib.suppress(OSError), request, request.makefile("rb") as stream:
            try:
                request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while self._exchange(request, stream):
                    pass
            finally:
                self._connections.discard(request)

    def _exchange(self, connection: socket.socket, stream: BufferedIOBase) -> bool:
        """Answer one request, and say whether the connection stays open."""
        if connection.gettimeout() != self.owner.settings.idle_timeout:
            connection.settimeout(self.owner.settings.idle_timeout)
        try:
            request = _read_request(stream)
        except ValueError:
            connection.sendall(_wire_form(Response(400, headers={"Connection": "close"})))
            return False
        if request is None:
            return False
        response = self.answer(request)
        if response.failure == "timeout":
            connection.settimeout(self.owner.settings.hang)
            connection.recv(1)
        if response.failure:
            # Closing with no time to linger sends a reset.
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return False
        connection.sendall(_wire_form(response, with_body=request.method != "HEAD"))
        return request.headers.get("connection", "").lower() != "close"


def _read_request(stream: BufferedIOBase) -> Request | None:
    """None once the client has gone. Raises ValueError for what is not HTTP."""
    if not (first_line := stream.readline(_MAX_LINE_BYTES)):
        return None
    method, target, version = first_line.decode("latin-1").split()
    if not version.startswith("HTTP/1."):
        raise ValueError(version)
    headers = {"connection": "close"} if version == "HTTP/1.0" else {}
    for _ in range(_MAX_HEADERS):
        if not (line := stream.readline(_MAX_LINE_BYTES)):
            return None
        if line.isspace():
            request = Request.parse(target, headers, method)
            length = whole_number(request.headers.get("content-length", "0"))
            if length is None or length > _MAX_BODY_BYTES:
                break
            stream.read(length)
            return request
        name, value = line.decode("latin-1").split(":", 1)
        headers[name] = value.strip()
    raise ValueError("The request is too large.")


def _wire_form(response: Response, *, with_body: bool = True) -> bytes:
    lines = [f"HTTP/1.1 {response.status} {responses.get(response.status, '')}"]
    lines += [f"{name}: {value}" for name, value in response.headers.items()]
    if response.status not in (204, 304):
        lines.append(f"Content-Length: {len(response.body)}")
    return "\r\n".join([*lines, "", ""]).encode() + (response.body if with_body else b"")
