"""The list of commands, and the exit status."""

import importlib
import io
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Sequence
from functools import partial
from importlib.metadata import version

from bbcm_pipeline.baltic.pipeline.stored_results import declared_tables
from bbcm_pipeline.cli.options import UsageError, add_command
from bbcm_pipeline.core.data_directory import ESTIMATED, DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.privacy import keep_private, umask_restored
from bbcm_pipeline.core.processes import relax_garbage_collection
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

INTERRUPTED = "Interrupted. Results that were published before are whole."
COMMANDS = {
    "demo": "write synthetic days, clear them, and print prices and payments",
    "check": "validate a day's files without clearing",
    "run": "clear delivery days and publish their tables",
    "status": "show each day's state",
    "sql": "query the results",
    "ui": "start the Dagster UI and daemon",
    "verify": "audit stored results against the rules, or check their files",
    "explain": "say why a bid got what it got, or what set a price",
    "report": "write one self-contained HTML page",
    "export": "write statements for a day or a range, or a day's market documents",
    "evaluate": "write the TSOs' yearly evaluation of the market, for any days",
    "diff": "set the draft, or else the version before, against the current one",
    "publish": "publish a day's drafts",
    "transfers": "record a day's transfers against its published awards",
    "close": "mark days as invoiced, so that only a correction changes them",
    "import": "split files that span several days into the days' folders",
    "fetch": "download the history that these days' forecasts need",
    "compare": "set our prices, volumes and CZC beside the TSOs' figures",
    "replay": "find what bids would have earned at the TSOs' prices",
    "reconcile": "check a BSP's awards against the TSOs' prices",
    "estimate": "write order books estimated from the TSOs' figures",
    "study": "answer a what-if question, apart from the official results",
    "cluster": "run the jobs on Celery workers",
    "eac": "clear Great Britain's EAC auction",
    "coopt": "co-optimise energy and balancing capacity",
}


def build_parser(wanted: Collection[str]) -> ArgumentParser:
    """With the options of these commands. Some import Dagster and Pyomo, which takes seconds."""
    parser = ArgumentParser(
        prog="bbcm",
        description="Clear the Baltic Balancing Capacity Market's FCR and FRR auctions.",
        epilog="Start with `bbcm demo`. Exit status: 0 done, 1 failed, 2 wrong usage.",
    )
    parser.add_argument("--version", action="version", version=version("bbcm-pipeline"))
    parser.set_defaults(data_dir=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, text in COMMANDS.items():
        command = add_command(commands, name, text)
        if name in wanted:
            # No module can be called `import`.
            module_name = "import_files" if name == "import" else name
            module = importlib.import_module(f"bbcm_pipeline.cli.commands.{module_name}")
            module.add_options(command)
            command.set_defaults(execute=module.execute)
    return parser


@umask_restored()
def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    try:
        parser = build_parser(words[:1])
        args = parser.parse_args(words)
        _require_sense(args)
        data = DataDirectory.find(args.data_dir)
        keep_private(data)
        # After a move or a copy, the catalogue must not go on showing the old place.
        Warehouse(data.warehouse).refresh(partial(declared_tables, data), _note)
        if data.is_estimate:
            _note(ESTIMATED)
        status: int = args.execute(data, args)
        sys.stdout.flush()
    except UsageError as error:
        parser.error(str(error))
    except BrokenPipeError:
        # The reader has what it wanted, as with `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (BbcmError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(INTERRUPTED, file=sys.stderr)
        return 1
    return status


def _note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def _require_sense(args: Namespace) -> None:
    if args.command is None:
        raise UsageError("name a command. `bbcm --help` lists them")
    if last := getattr(args, "to", None):
        if not args.day:
            raise UsageError("--to needs a first day")
        if last < args.day:
            raise UsageError(f"--to {last} is before {args.day}")


def script() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # BSPs' names must survive a scheduler's bare locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    relax_garbage_collection()
    sys.exit(main())
