"""Each finished clearing is kept until its day is stored, so that a study can resume."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.whole_files import write_whole

Record = TypeVar("Record")


@dataclass(frozen=True)
class Checkpoints:
    """The folder is named after all the inputs, so nothing in it can be stale."""

    folder: Path

    def once(self, key: object, record: type[Record], work: Callable[[], Record]) -> Record:
        path, adapter = self.folder / f"{digest(key)}.json", TypeAdapter(record)
        with suppress(FileNotFoundError, ValidationError):
            return adapter.validate_json(path.read_bytes())
        result = work()
        self.folder.mkdir(parents=True, exist_ok=True)
        write_whole(path, adapter.dump_json(result))
        return result

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
