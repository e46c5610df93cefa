import json
import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from bbcm_pipeline.cli.main import main
from bbcm_pipeline.core.processes import relax_garbage_collection
from tests.support.servers import serving
from tests.support.site import Site

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    # Shrinking an auction takes minutes of solving.
    phases=[Phase.explicit, Phase.generate],
    max_examples=int(os.environ.get("BBCM_TEST_EXAMPLES", 10)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
relax_garbage_collection()


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    monkeypatch.delenv("ENTSOE_API_TOKEN", raising=False)
    monkeypatch.delenv("BBCM_WEBHOOK_URL", raising=False)
    monkeypatch.delenv("BBCM_DATA_DIR", raising=False)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "data")


@pytest.fixture
def bbcm(site, capsys):
    """Call the command on the site. Gives its status, output and errors."""

    def call(*arguments):
        try:
            status = main([*map(str, arguments), "--data-dir", str(site.root)])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def alerts(monkeypatch):
    """What the webhook has been sent."""
    received = []

    def answer(request):
        received.append(json.loads(request.rfile.read(int(request.headers["Content-Length"]))))
        return 200, b"", {}

    with serving(answer) as address:
        monkeypatch.setenv("BBCM_WEBHOOK_URL", f"{address}/hook")
        yield received
