"""`bbcm ui`: this process becomes `dagster dev`."""

import os
import signal
import socket
import sys
from argparse import Namespace

from bbcm_pipeline.cli.dagster_home import dagster_home
from bbcm_pipeline.data_directory import ENVIRONMENT_VARIABLE, DataDirectory
from bbcm_pipeline.errors import BbcmError


def execute(data: DataDirectory, args: Namespace) -> int:
    family = socket.AF_INET6 if ":" in args.host else socket.AF_INET
    try:
        socket.create_server((args.host, args.port), family=family).close()
    except OSError as error:
        raise BbcmError(
            f"Cannot listen on {args.host}:{args.port}: {error.strerror}. Choose another --port."
        ) from None
    data.root.mkdir(parents=True, exist_ok=True)
    home = dagster_home(data)
    print(f"Serving {data.root} at http://{args.host}:{args.port}. Ctrl-C stops it.", flush=True)
    # A background job inherits an ignored SIGINT, with which Dagster never stops its children.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    command = [
        sys.executable,
        "-W",
        "ignore:Function `dev_command`",
        "-m",
        "dagster",
        "dev",
        "--module-name",
        "bbcm_pipeline.definitions",
    ]
    command += ["--host", args.host, "--port", str(args.port), "--log-level", "warning"]
    environment = {ENVIRONMENT_VARIABLE: str(data.root), "DAGSTER_HOME": str(home)}
    os.execve(sys.executable, command, {**os.environ, **environment})
