import signal
from contextlib import suppress

import pytest

from bbcm_pipeline.baltic.inputs import folder
from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.core.interrupts import kept_interrupts
from tests.support.site import DAY


@pytest.fixture(autouse=True)
def _ctrl_c():
    """A test run in the background inherits an ignored one."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def test_one_that_is_swallowed_is_raised_at_the_end():
    with pytest.raises(KeyboardInterrupt), kept_interrupts(), suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_one_that_a_library_turns_into_its_error_ends_the_backfill(site, bbcm, monkeypatch):
    def stage(*_):
        try:
            signal.raise_signal(signal.SIGINT)
        except BaseException:
            raise RuntimeError("As DuckDB does.") from None

    monkeypatch.setattr(folder.Folder, "stage", stage)
    for day in (DAY, "2026-01-16"):
        site.write_both_auctions(day)
    status, _, err = bbcm("run", DAY, "--to", "2026-01-16")
    assert (status, "Interrupted" in err, "error" in err) == (1, True, False)
    assert not any(site.data.attempts.glob("2026-01-16*"))
    assert "DuckDB" not in str(statuses(site.data))
