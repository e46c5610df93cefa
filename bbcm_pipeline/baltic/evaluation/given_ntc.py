"""The step that stages a day's NTCs without clearing it."""

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.source import Folders, delivery_day, read_settings
from bbcm_pipeline.baltic.inputs.staging import RAW_DAY
from bbcm_pipeline.baltic.pipeline.given_borders import given_ntc
from bbcm_pipeline.baltic.tables.evaluation import GIVEN_NTC
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, Step


def _identity(task: AuctionTask) -> object:
    data, day = task.source.data, task.date
    hashes = [file.sha256 for file in Folders(data, day).files(kinds.NTC)]
    return day, hashes, read_settings(data.settings_files(day)).model_dump_json()


def _stage(task: AuctionTask) -> None:
    data = task.source.data
    task.day, settings = (
        delivery_day(data, task.date),
        read_settings(data.settings_files(task.date)),
    )
    rows = given_ntc(data, task.day, settings)
    task.write(
        GIVEN_NTC,
        rows,
        end_utc=[task.day.start_of(row.mtu + 1) for row in rows],
        first_limit_pct=[row.limits_pct(settings.czc)[0] for row in rows],
    )
    task.day_done(task.date)


STAGE_NTC = Step(
    "stage_given_ntc",
    "real_market",
    _stage,
    (GIVEN_NTC,),
    raw=(RAW_DAY, RAW_SETTINGS),
    raw_identity=_identity,
    question=Question,
    is_on_demand=True,
)
