"""`bbcm study`."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.studies.kinds import KINDS
from bbcm_pipeline.baltic.studies.run import Ended
from bbcm_pipeline.baltic.studies.summary import study_page
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.interrupts import prompt_interrupts
from bbcm_pipeline.cli.terminal.pages import print_page
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.privacy import writing_elsewhere
from bbcm_pipeline.orchestration.command_line import execute_job
from bbcm_pipeline.orchestration.studies import job_name, op_name, study_definitions, study_of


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
    for flag, kind in {"limits": "limits", "factors": "alpha", "scenarios": "what-if"}.items():
        if getattr(args, flag) and args.kind != kind:
            raise options.UsageError(f"--{flag} goes with `bbcm study {kind}`")
    parameters = {
        "limits_pct": args.limits,
        "alpha_factors": args.factors,
        "scenarios": args.scenarios and str(args.scenarios.absolute()),
    }
    config = {
        "first_day": str(args.day),
        "last_day": str(args.to or ""),
        "name": args.name or "",
        "jobs": args.jobs,
    } | {key: value for key, value in parameters.items() if value}
    study = study_of(data, args.kind, config)
    ended: list[Ended] = []
    with prompt_interrupts(), show_progress(f"{args.day}: starting", len(study.days)) as shown:

        def on_end(day: Ended) -> None:
            ended.append(day)
            shown.advance()

        job = study_definitions(data, shown, on_end).resolve_job_def(job_name(args.kind))
        problems = execute_job(data, job, {"ops": {op_name(args.kind): {"config": config}}})
    if kept := sum(day.was_stored_before for day in ended):
        print(f"{kept} day(s) were stored before, from the same inputs.\n")
    if done := [day.day for day in ended if not day.problem]:
        page, count = study_page(data, study, done)
        print_page(page)
        if not count:
            problems.append("No day has anything to study.")
        elif args.out:
            with writing_elsewhere(data, args.out):
                page.write(args.out)
            print(args.out)
    text.print_errors("\n".join(problems).splitlines())
    return int(bool(problems))
