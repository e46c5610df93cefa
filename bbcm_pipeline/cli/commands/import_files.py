"""`bbcm import`. One file that fails does not stop the others, and no file is overwritten."""

import filecmp
import re
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path, PurePath

from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.cli.import_routes import Route, route_of
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.pages import print_warnings
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, some_of
from bbcm_pipeline.core.readers.files import UserFile, unpack, visible_files
from bbcm_pipeline.core.whole_files import move_whole


def add_options(command: ArgumentParser) -> None:
    command.add_argument("files", metavar="FILE", type=Path, nargs="+", help="none is changed")


def execute(data: DataDirectory, args: Namespace) -> int:
    problems, warnings = list[str](), list[str]()
    with show_progress("importing") as progress:
        for file, name in _named(_files(args.files, problems)):
            progress(file.name)
            data.raw.mkdir(parents=True, exist_ok=True)
            # Hidden, and on the same disk, so that each file appears whole.
            with tempfile.TemporaryDirectory(dir=data.raw, prefix=".") as scratch:
                try:
                    route = route_of(data, file, name, Path(scratch))
                    warnings += route.warnings
                    _place(data, file, route, warnings)
                except InputError as error:
                    problems.append(str(error))
    print_warnings(warnings)
    text.print_errors(problems)
    return int(bool(problems))


def _files(paths: list[Path], problems: list[str]) -> list[UserFile]:
    files = []
    for path in paths:
        try:
            if not path.is_file():
                state = "is a folder. Name its files" if path.exists() else "does not exist"
                raise InputError(f"{path} {state}.")
            files += [f for f in unpack(path) if not (f.member and (f.is_aside or f.is_no_data))]
        except InputError as error:
            problems.append(str(error))
    return files


def _named(files: list[UserFile]) -> Iterator[tuple[UserFile, PurePath]]:
    """Files of one name, as from each BSP's folder, get what tells their folders apart too."""
    paths = {file: file.path.absolute() / file.member.lstrip("/") for file in files}
    for file, path in paths.items():
        alike = [set(own.parts) for own in paths.values() if own.name.lower() == path.name.lower()]
        apart = (part for part in path.parent.parts if not all(part in own for own in alike))
        stem = "_".join([path.stem, *(re.sub(r"\W", "-", part) for part in apart)])
        yield file, PurePath(stem + path.suffix)


def _place(data: DataDirectory, file: UserFile, route: Route, warnings: list[str]) -> None:
    there = [target for target in route.drafts if target.exists()]
    other = [own for own in there if not filecmp.cmp(own, route.drafts[own], shallow=False)]
    new = [target for target in route.drafts if not target.exists()]
    shared = [own.parent.name for own in new if visible_files(own.parent, prefix=route.prefix)]
    if route.prefix and shared:
        warnings.append(
            f"{file.name}: {some_of(shared)} already had {route.prefix} files, and a run reads all."
        )
    for target in new:
        target.parent.mkdir(parents=True, exist_ok=True)
        move_whole(route.drafts[target], target)
    first = next(iter(route.drafts)).relative_to(data.root)
    days = f", for {name_days(route.days)}" if route.days else ""
    same = f" {len(there) - len(other):,} were there already." if len(there) > len(other) else ""
    print(text.printable(f"{file.name}: {route.what}{days}."))
    print(text.printable(f"  Wrote {len(new):,} file(s), named like {first}.{same}"), flush=True)
    if other:
        raise InputError(
            f"{file.name}: {some_of([str(own.relative_to(data.root)) for own in other])} exist(s) "
            "with other content, and stay(s). Remove what is to be replaced, or rename your file."
        )
