"""The only module that calls Great Expectations."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from bbcm_pipeline.core.imports import unused_postponed
from bbcm_pipeline.core.quality.rules import Expectation

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Answer:
    success: bool
    failing_rows: list[int]
    # Why it could not run, if it could not.
    crash: str | None


@cache
def _context() -> tuple[Any, Any]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    with unused_postponed():
        import great_expectations as gx
        from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("bbcm").add_dataframe_asset("facts")
    return gx, asset.add_batch_definition_whole_dataframe("all rows")


def load_great_expectations() -> None:
    """Ahead of its first use, since it takes seconds."""
    _context()


def ask(subject: str, asked: Mapping[int, Expectation], frame: "pd.DataFrame") -> dict[int, Answer]:
    gx, batch_definition = _context()
    suite = gx.ExpectationSuite(
        name=subject,
        expectations=[
            getattr(gx.expectations, expectation.name)(**expectation.arguments, meta={"n": n})
            for n, expectation in asked.items()
        ],
    )
    batch = batch_definition.get_batch({"dataframe": frame})
    results = batch.validate(suite, result_format="COMPLETE").results
    if len(results) != len(asked):
        raise RuntimeError(f"Only {len(results)} of {len(asked)} expectations ran on {subject}.")
    # An expectation that crashes reports failure with no result, and raises nothing.
    return {
        result.expectation_config.meta["n"]: Answer(
            bool(result.success),
            list(result.result.get("unexpected_index_list") or ()),
            None if result.result else str(result.exception_info),
        )
        for result in results
    }
