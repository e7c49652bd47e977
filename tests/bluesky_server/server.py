"""Bluesky's own PDS and AppView on loopback, from the folder that ``install.sh`` filled."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

INSTALLED = Path(__file__).parents[2] / ".bluesky"
_PATIENCE_SECONDS = 600


class BlueskyServer:
    def __enter__(self):
        with ExitStack() as stack:
            self._stack, self._running, self._replies_read = stack, [], 0
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self._folder.chmod(0o755)
            self._log = stack.enter_context((self._folder / "log").open("w"))
            self._start_node(self._start_postgres(), self._start_redis())
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def settle(self, take_down=None, shows_first_seen=False):
        """Wait until the AppView has indexed every write. Its moderators may first remove a DID.

        With ``shows_first_seen``, ``indexedAt`` is as on the live service, and not the sort time.
        """
        orders = {"takeDown": take_down, "showsFirstSeen": shows_first_seen}
        print(json.dumps(orders), file=self._node.stdin, flush=True)
        self._next_reply()

    def _start_postgres(self):
        data, port = self._folder / "postgres", str(_free_port())
        data.mkdir()
        as_user = {"cwd": data}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(data, "nobody")
            as_user["user"] = "nobody"
        initdb = [_program("initdb"), "-D", data, "-U", "test", "-A", "trust", "-E", "UTF8", "-N"]
        subprocess.run(initdb, check=True, stdout=self._log, **as_user)
        self._start(
            "postgres", "-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-F", **as_user
        )
        is_ready = [_program("pg_isready"), "-q", "-h", "127.0.0.1", "-p", port]
        self._wait_for(lambda: subprocess.run(is_ready).returncode == 0)
        return f"postgresql://test@127.0.0.1:{port}/postgres"

    def _start_redis(self):
        port = str(_free_port())
        self._start("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "")
        return f"127.0.0.1:{port}"

    def _start_node(self, postgres, redis):
        for script in Path(__file__).parent.glob("*.mjs"):
            shutil.copy(script, INSTALLED)  # Node looks for packages beside a script.
        self._replies = self._folder / "replies"
        self._replies.touch()
        settings = {"DB_POSTGRES_URL": postgres, "REDIS_HOST": redis, "TMPDIR": str(self._folder)}
        arguments = "--import", "./loopback.mjs", "serve.mjs", self._replies
        self._node = self._start(
            "node", *arguments, cwd=INSTALLED, env=settings, stdin=subprocess.PIPE, text=True
        )
        ports = self._next_reply()
        self.pds, self.appview = (f"http://127.0.0.1:{ports[each]}" for each in ("pds", "appview"))

    def _start(self, name, *arguments, **options):
        command = [_program(name), *arguments]
        process = subprocess.Popen(command, stdout=self._log, stderr=self._log, **options)
        self._stack.enter_context(process)
        # Only a PostgreSQL that is asked to stop ends its own workers.
        ending = signal.SIGINT if name == "postgres" else signal.SIGKILL
        self._stack.callback(process.send_signal, ending)
        self._running.append(process)
        return process

    def _next_reply(self):
        self._wait_for(lambda: self._replies.read_text().count("\n") > self._replies_read)
        self._replies_read += 1
        return json.loads(self._replies.read_text().splitlines()[-1])

    def _wait_for(self, condition):
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not condition():
            if time.monotonic() > deadline or any(p.poll() is not None for p in self._running):
                log = (self._folder / "log").read_text()[-3000:]
                raise RuntimeError(f"Bluesky's server has ended or hangs:\n{log}")
            time.sleep(0.2)


def _program(name):
    return INSTALLED / "env" / "bin" / name


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
