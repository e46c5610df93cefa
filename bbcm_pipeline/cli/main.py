"""Exit codes. A command's module is imported only when it runs."""

import importlib
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from bbcm_pipeline.cli.arguments import parse
from bbcm_pipeline.core.data_directory import ESTIMATED, DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.privacy import keep_private, umask_restored
from bbcm_pipeline.core.processes import relax_garbage_collection
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

INTERRUPTED = "Interrupted. Results that were published before are whole."


@umask_restored()
def main(argv: Sequence[str] | None = None) -> int:
    args = parse(argv)
    if args.version:
        print(version("bbcm-pipeline"))
        return 0
    try:
        data = DataDirectory.find(args.data_dir)
        keep_private(data)
        # After a move or a copy, the catalogue must not go on showing the old place.
        Warehouse(data.warehouse).refresh()
        if data.is_estimate:
            print(f"note: {ESTIMATED}", file=sys.stderr)
        # No module can be called `import`.
        name = "import_files" if args.command == "import" else args.command
        module = importlib.import_module(f"bbcm_pipeline.cli.commands.{name}")
        status: int = module.execute(data, args)
        sys.stdout.flush()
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


def script() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # BSPs' names must survive a scheduler's bare locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    relax_garbage_collection()
    sys.exit(main())
