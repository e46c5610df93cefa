"""Redis and Postgres for a cluster on one machine: on loopback, with passwords, and temporary."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.orchestration.cluster.home import POSTGRES_VARIABLE, REDIS_VARIABLE, with_driver

_LOOPBACK = "127.0.0.1"
_START_SECONDS, _STOP_SECONDS = 60, 30


@contextmanager
def running(
    command: Sequence[object], stop: signal.Signals = signal.SIGINT, user: str | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """In a session of its own, so that Ctrl-C reaches only us and the parts stop in order."""
    process = subprocess.Popen(
        list(map(str, command)), user=user, cwd="/" if user else None, start_new_session=True
    )
    try:
        yield process
    finally:
        process.send_signal(stop)
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def local_servers() -> Iterator[dict[str, str]]:
    """Yields their addresses, by the variables that name them."""
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        Path(scratch).chmod(0o711)
        yield {
            REDIS_VARIABLE: stack.enter_context(_redis(Path(scratch))),
            POSTGRES_VARIABLE: stack.enter_context(_postgres(Path(scratch))),
        }


@contextmanager
def _redis(scratch: Path) -> Iterator[str]:
    port, password, config = _free_port(), secrets.token_hex(), scratch / "redis.conf"
    config.touch(0o600)
    config.write_text(
        f'bind {_LOOPBACK}\nport {port}\nrequirepass {password}\nsave ""\nlogfile {os.devnull}\n'
    )
    with running([_program("redis-server"), config]) as server:
        _wait_for(server, port)
        yield f"redis://:{password}@{_LOOPBACK}:{port}/0"


@contextmanager
def _postgres(scratch: Path) -> Iterator[str]:
    port, password, folder = _free_port(), secrets.token_hex(), scratch / "postgres"
    # Postgres refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    folder.mkdir(0o700)
    (folder / "password").write_text(password)
    if user:
        for path in (folder, folder / "password"):
            shutil.chown(path, user)
    data = folder / "data"
    create = [_program("initdb"), f"--pgdata={data}", f"--pwfile={folder / 'password'}"]
    create += ["--username=bbcm", "--auth=scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync"]
    done = subprocess.run(create, user=user, cwd="/", capture_output=True, text=True)
    if done.returncode:
        raise BbcmError(f"initdb failed: {done.stderr.strip()}")
    command = [_program("postgres"), "-D", data, "-h", _LOOPBACK, "-p", port, "-k", ""]
    with running([*command, "-c", "log_min_messages=fatal"], user=user) as server:
        _wait_for(server, port)
        yield with_driver(f"postgresql://bbcm:{password}@{_LOOPBACK}:{port}/postgres")


def _program(name: str) -> str:
    # Debian keeps Postgres's server programs off the PATH.
    packaged = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    if found := shutil.which(name) or (packaged and str(packaged[-1])):
        return found
    raise BbcmError(f"{name} is not installed. On Debian: apt-get install redis-server postgresql")


def _free_port() -> int:
    with socket.create_server((_LOOPBACK, 0)) as free:
        return int(free.getsockname()[1])


def _wait_for(server: "subprocess.Popen[bytes]", port: int) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex((_LOOPBACK, port)) == 0:
                return
        time.sleep(0.1)
    raise BbcmError(f"A server did not start: {server.args!r}")
