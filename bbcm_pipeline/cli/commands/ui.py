"""`bbcm ui`: `dagster dev` on a data directory."""

import os
import signal
import socket
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.cli import options
from bbcm_pipeline.core.data_directory import ENVIRONMENT_VARIABLE, DataDirectory, shipped_models
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.orchestration.dagster_home import dagster_home
from bbcm_pipeline.orchestration.instance import open_instance


def add_options(command: ArgumentParser) -> None:
    options.add_address(command)
    command.add_argument(
        "--definitions", metavar="FILE.py", type=Path, help="also load your own Python assets"
    )


def execute(data: DataDirectory, args: Namespace) -> int:
    require_free(args.host, args.port)
    if args.definitions and not args.definitions.is_file():
        raise BbcmError(f"{args.definitions} is no file. Give a Python file with your assets.")
    if args.definitions:
        os.environ["BBCM_DEFINITIONS"] = str(args.definitions.absolute())
    data.root.mkdir(parents=True, exist_ok=True)
    if any(data.attempts.glob("*.lock")):
        open_instance(data)
    return serve(data, dagster_home(data), args.host, args.port)


def require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        raise BbcmError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --port."
        ) from None


def leave_current_folder(home: Path) -> None:
    """Dagster and Celery put the current folder first on the import path, and read its `.env`."""
    (empty := home / "workdir").mkdir(parents=True, exist_ok=True)
    os.chdir(empty)


def serve(data: DataDirectory, home: Path, host: str, port: int) -> int:
    print(f"Serving {data.root} at http://{host}:{port}. Ctrl-C stops it.", flush=True)
    # A background job inherits an ignored SIGINT, with which Dagster never stops its children.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, "-W", "ignore:Function `dev_command`", "-m", "dagster", "dev"]
    command += ["--workspace", str(shipped_models().parent / "workspace.yaml")]
    command += ["--host", host, "--port", str(port), "--log-level", "warning"]
    environment = {ENVIRONMENT_VARIABLE: str(data.root), "DAGSTER_HOME": str(home)}
    # Also where the home has a configuration of the user's own.
    environment["DAGSTER_DISABLE_TELEMETRY"] = "1"
    leave_current_folder(home)
    if sys.platform != "win32":
        os.execve(sys.executable, command, {**os.environ, **environment})
    # On Windows `execve` neither quotes nor waits. Ctrl-C reaches the whole console, Dagster too.
    with subprocess.Popen(command, env={**os.environ, **environment}) as dagster:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        return dagster.wait()
