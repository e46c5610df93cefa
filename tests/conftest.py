import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.support.site import Site

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    # Shrinking an auction takes minutes of solving.
    phases=[Phase.explicit, Phase.generate],
    max_examples=int(os.environ.get("BBCM_TEST_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    monkeypatch.delenv("BBCM_DATA_DIR", raising=False)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "data")
