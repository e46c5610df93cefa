"""`bbcm cluster`."""

import importlib.util
import os
import signal
import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, suppress

from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.commands.ui import leave_current_folder, require_free, serve
from bbcm_pipeline.core.data_directory import ENVIRONMENT_VARIABLE, DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.orchestration.cluster.home import (
    POSTGRES_VARIABLE,
    REDIS_VARIABLE,
    create_tables,
    home_of,
    with_driver,
    write_home,
)
from bbcm_pipeline.orchestration.cluster.servers import local_servers, running


def add_options(command: ArgumentParser) -> None:
    command.add_argument(
        "part", choices=("local", "ui", "worker"), help="local: everything, on this machine"
    )
    options.add_address(command)
    options.add_default(command, "--workers", options.JOBS, 2, "how many take runs")


def execute(data: DataDirectory, args: Namespace) -> int:
    if sys.platform == "win32":
        raise BbcmError(
            "A cluster needs Linux, since Celery does not run on Windows. Use `bbcm ui`."
        )
    if not all(map(importlib.util.find_spec, ("dagster_celery", "dagster_postgres", "redis"))):
        raise BbcmError('A cluster needs the extra. In a checkout: pip install ".[cluster]"')
    if args.part != "worker":
        require_free(args.host, args.port)
    if args.part == "local":
        return _local(data, args)
    for name in (POSTGRES_VARIABLE, REDIS_VARIABLE):
        if not os.environ.get(name):
            raise BbcmError(
                f"{name} is not set. Give the server's URL, or try `bbcm cluster local`."
            )
    os.environ[POSTGRES_VARIABLE] = with_driver(os.environ[POSTGRES_VARIABLE])
    if args.part == "ui":
        return serve(data, write_home(data, args.workers), args.host, args.port)
    if not (home_of(data) / "dagster.yaml").exists():
        raise BbcmError(f"{data.root} has no cluster. Start `bbcm cluster ui` on it first.")
    os.environ.update({ENVIRONMENT_VARIABLE: str(data.root), "DAGSTER_HOME": str(home_of(data))})
    leave_current_folder(home_of(data))
    importlib.import_module("bbcm_pipeline.orchestration.cluster.worker").work()
    return 0


def _local(data: DataDirectory, args: Namespace) -> int:
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    home = write_home(data, args.workers)
    leave_current_folder(home)
    command = [sys.executable, "-m", "bbcm_pipeline.cli", "cluster", "--data-dir", data.root]
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        addresses = stack.enter_context(local_servers())
        os.environ.update(addresses)
        create_tables(home)
        for _ in range(args.workers):
            worker = stack.enter_context(running([*command, "worker"], stop=signal.SIGQUIT))
            print(f"Started a worker, process {worker.pid}.", flush=True)
        given = "--host", args.host, "--port", args.port, "--workers", args.workers
        return int(stack.enter_context(running([*command, "ui", *given])).wait() != 0)
    return 0
