"""What to merge into a Dagster of your own. It serves `BBCM_DATA_DIR`, or else `./data`."""

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.privacy import keep_private
from bbcm_pipeline.core.processes import relax_garbage_collection

# Before the slow imports, which gain the most from it.
relax_garbage_collection()

from bbcm_pipeline.orchestration import baltic, definitions  # noqa: E402

__all__ = ["defs", "delivery_days"]

_data = DataDirectory.find()
# Every process of a run loads this, whoever has started Dagster.
keep_private(_data)
defs = definitions.build_definitions(_data)
delivery_days = baltic.delivery_days(baltic.first_delivery_day(_data))
