"""Proxies and TLS on loopback. Whatever host is asked for, they lead to one local port."""

import base64
import select
import socket
import socketserver
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress

HOST = "api.university.test"


def make_certificate(folder):
    """Self-signed, for HOST and loopback. Returns its file, and a server's context."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = ["-subj", f"/CN={HOST}", "-addext", f"subjectAltName=DNS:{HOST},IP:127.0.0.1"]
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *names, *files], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return certificate, context


@contextmanager
def gateway(kind, port, *, tls=None, login=None):
    """An ``http`` or ``socks5`` proxy, or a plain ``relay``. Its ``asked`` lists the targets."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError, ValueError):
                client = tls.wrap_socket(self.request, server_side=True) if tls else self.request
                with client, socket.create_connection(("127.0.0.1", port)) as upstream:
                    if _GREETINGS[kind](client, upstream, login, server.asked):
                        _pipe(client, upstream)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads, server.asked = True, []
        server.address = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def _greet_http(client, upstream, login, asked):
    head = client.recv(65536)
    method, target, _ = head.split(b" ", 2)
    asked.append(target.decode())
    if login and base64.b64encode(login.encode()) not in head:
        client.sendall(b"HTTP/1.1 407 Proxy Authentication Required\r\nContent-Length: 0\r\n\r\n")
        return False
    if method == b"CONNECT":
        client.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
    else:
        upstream.sendall(head)
    return True


def _greet_socks(client, upstream, login, asked):
    client.recv(257)
    client.sendall(b"\x05\xff" if login else b"\x05\x00")
    if login:
        return False
    asked.append(client.recv(262)[5:-2].decode())
    client.sendall(b"\x05\x00\x00\x01" + bytes(6))
    return True


_GREETINGS = {"http": _greet_http, "socks5": _greet_socks, "relay": lambda *_: True}


def _pipe(one, other):
    while True:
        for ready in select.select([one, other], [], [])[0]:
            if not (data := ready.recv(65536)):
                return
            (other if ready is one else one).sendall(data)
