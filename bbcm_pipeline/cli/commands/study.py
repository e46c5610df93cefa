"""`bbcm study`."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from bbcm_pipeline.baltic.studies.steps import KINDS, STEPS
from bbcm_pipeline.baltic.studies.study import Study
from bbcm_pipeline.baltic.studies.summary import study_page
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.pages import print_page
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.privacy import writing_file
from bbcm_pipeline.core.processes import in_processes
from bbcm_pipeline.orchestration.questions import ask


def _numbers(text: str) -> list[float]:
    parts = text.replace(",", " ").split()
    if not parts or not all(re.fullmatch(r"\d+(\.\d+)?", n) and float(n) <= 100 for n in parts):
        raise ArgumentTypeError(f"'{text}' is not like 0,12.5,50, each from 0 to 100.")
    return list(map(float, parts))


def add_options(command: ArgumentParser) -> None:
    command.add_argument("kind", choices=KINDS, help="the question")
    options.add_days(command)
    command.add_argument("--name", help="under which its rows are stored; default: the kind")
    command.add_argument("--jobs", metavar="N", type=options.JOBS, default=1, help="days at once")
    command.add_argument("--out", metavar="FILE", type=Path, help="write its charts as HTML")
    command.add_argument("--limits", metavar="LIST", type=_numbers, help="limits: such as 20,50,70")
    command.add_argument("--factors", metavar="LIST", type=_numbers, help="alpha: such as 0,1,2")
    command.add_argument("--scenarios", metavar="FILE", type=Path, help="what-if: a TOML file")


def execute(data: DataDirectory, args: Namespace) -> int:
    for flag, name in {"limits": "limits", "factors": "alpha", "scenarios": "what-if"}.items():
        if getattr(args, flag) and args.kind != name:
            raise options.UsageError(f"--{flag} goes with `bbcm study {name}`")
    parameters = {
        "limits_pct": args.limits,
        "alpha_factors": args.factors,
        "scenarios": args.scenarios and str(args.scenarios.absolute()),
    }
    given = {key: value for key, value in parameters.items() if value} | {"name": args.name or ""}
    days, kind = options.days_of(args), KINDS[args.kind]
    study = kind.study.of(given | {"first_day": str(days[0]), "last_day": str(days[-1])})
    # A mistake in the scenarios is told once.
    study.parameters(data)
    size = kind.days_at_once if args.jobs > 1 else len(days)
    batches = [days[k : k + size] for k in range(0, len(days), size)]
    with show_progress(f"{args.day}: starting", len(days)) as shown:
        if len(batches) == 1:
            ended = [_study(data, study, days, shown)]
        else:
            shown(f"{args.jobs} days at a time")
            ended = []
            for batch, own in in_processes(partial(_study, data, study), batches, args.jobs):
                ended.append(own or ({}, [f"{batch[0]}: A worker process was killed. Run again."]))
                for day in batch:
                    shown.day_done(day)
    was_kept = dict(sorted(pair for own, _ in ended for pair in own.items()))
    problems = [problem for _, own in ended for problem in own]
    if kept := sum(was_kept.values()):
        print(f"{kept} day(s) were stored before, from the same inputs.\n")
    if was_kept:
        page, count = study_page(data, study, [*was_kept])
        print_page(page)
        if not count:
            problems.append("No day has anything to study.")
        elif args.out:
            with writing_file(data, args.out):
                page.write(args.out)
            print(args.out)
    text.print_errors("\n".join(problems).splitlines())
    return int(bool(problems))


def _study(
    data: DataDirectory,
    study: Study,
    days: Sequence[date],
    progress: Callable[[str], None] = lambda _: None,
) -> tuple[dict[date, bool], list[str]]:
    """For each day that is stored, whether it was so before. And the problems."""
    report, problems = ask(data, STEPS[study.kind], days, study.model_dump(), progress)
    ended = {day: [done for done in report.done if done.partition == str(day)] for day in days}
    whole = {day: own for day, own in ended.items() if own and not any(d.error for d in own)}
    named = [f"{days[0]}: {problem}" for problem in problems] if len(days) == 1 else problems
    return {day: all(done.was_reused for done in own) for day, own in whole.items()}, named
