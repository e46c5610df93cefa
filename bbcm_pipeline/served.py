"""What `bbcm ui` serves, through `workspace.yaml`."""

import os
from pathlib import Path

from bbcm_pipeline import definitions
from bbcm_pipeline.orchestration.definitions import for_our_ui

_own = os.environ.get("BBCM_DEFINITIONS")
defs = for_our_ui(definitions.defs, Path(_own) if _own else None)
