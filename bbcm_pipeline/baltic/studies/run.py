"""Run a study over its days. Each is stored when done, and is not done again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from importlib.metadata import version
from types import SimpleNamespace

from pydantic_core import to_json

from bbcm_pipeline.baltic.estimate.directory import other_curves
from bbcm_pipeline.baltic.studies.checkpoints import Checkpoints
from bbcm_pipeline.baltic.studies.inputs import history_source, source_of
from bbcm_pipeline.baltic.studies.kinds import KINDS, TABLES
from bbcm_pipeline.baltic.studies.study import Study, Work
from bbcm_pipeline.baltic.studies.tables import RUNS
from bbcm_pipeline.baltic.tables.inputs import RULES_EDITION
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.data_directory import ESTIMATED, DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.processes import in_processes
from bbcm_pipeline.core.warehouse.builds import built_values, replace_days
from bbcm_pipeline.core.warehouse.rows import concatenated, rows_of
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

_RELEASES = version("bbcm-pipeline"), version("highspy"), RULES_EDITION


@dataclass(frozen=True)
class Ended:
    day: date
    problem: str | None = None
    was_stored_before: bool = False


def run_study(
    data: DataDirectory, study: Study, jobs: int, progress: Callable[[str], None]
) -> Iterator[Ended]:
    Warehouse(data.warehouse).prepare(TABLES)
    days, size = study.days, KINDS[study.kind].days_at_once
    batches = [days[k : k + size] for k in range(0, len(days), size)]
    if min(jobs, len(batches)) == 1:
        for batch in batches:
            yield from _run_batch(data, study, batch, progress)
        return
    progress(f"{jobs} days at a time")
    for batch, ended in in_processes(partial(_run_batch, data, study), batches, jobs):
        yield from ended or [Ended(day, "A worker process was killed. Run again.") for day in batch]


def _run_batch(
    data: DataDirectory,
    study: Study,
    days: Sequence[date],
    progress: Callable[[str], None] = lambda _: None,
) -> list[Ended]:
    """On an estimate, a day is studied on each of its curves."""
    ended = _run_on_one_book(data, study, days, progress)
    for k, day in enumerate(days if KINDS[study.kind].uses_bids else ()):
        for curve in () if ended[k].problem else other_curves(data, day):
            [own] = _run_on_one_book(data, study.on_curve(curve), [day], progress)
            was_stored = ended[k].was_stored_before and own.was_stored_before
            ended[k] = Ended(day, ended[k].problem or own.problem, was_stored)
    return ended


def _run_on_one_book(
    data: DataDirectory, study: Study, days: Sequence[date], progress: Callable[[str], None]
) -> list[Ended]:
    kind, warehouse = KINDS[study.kind], Warehouse(data.warehouse)
    parameters = to_json({name: getattr(study, name) for name in kind.parameters}).decode()
    work = Work(data, study, Checkpoints(data.cache / "studies"), progress)
    ended, results, finished = [], {}, []
    part = f"study_{study.kind}_{digest(study.name)}"
    for day in days:
        try:
            files = (
                source_of(data, day, study.curve).all_files(),
                history_source(data, day).all_files(),
            )
            hashes = [(str(file.path), file.sha256) for own in files for file in own]
            fingerprint = digest(f"{part}_{day}", parameters, hashes, _RELEASES)
            if fingerprint in built_values(warehouse.ledger([day]), part, RUNS, "fingerprint"):
                ended.append(Ended(day, was_stored_before=True))
                continue
            checkpoints = Checkpoints(work.checkpoints.folder / fingerprint)
            result = kind.compute(replace(work, checkpoints=checkpoints), day)
        except (BbcmError, OSError) as error:
            ended.append(Ended(day, str(error)))
            continue
        run = SimpleNamespace(
            kind=study.kind,
            parameters=parameters,
            fingerprint=fingerprint,
            notes="\n".join([*([ESTIMATED] if data.is_estimate else []), *result.notes]) or None,
            finished_at_utc=utc_now(),
        )
        records, same = {RUNS: [run], **result.rows}, {"study": study.name, "delivery_day": day}
        results[day] = {t: rows_of(t, records.get(t, []), same) for t in (RUNS, *kind.tables)}
        finished.append(checkpoints)
        ended.append(Ended(day))
    if results:
        tables = {
            t: concatenated(t, (r[t] for r in results.values())) for t in (RUNS, *kind.tables)
        }
        replace_days(warehouse, part, tables, results)
    for checkpoints in finished:
        checkpoints.clear()
    return ended
