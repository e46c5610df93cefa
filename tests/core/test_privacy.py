import os
import stat
import sys

import pytest

from bbcm_pipeline.core.privacy import keep_private, umask_restored, writing_elsewhere
from tests.support.site import DAY

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it has no such permissions")


@pytest.fixture(autouse=True)
def _usual_umask():
    with umask_restored():
        os.umask(0o022)
        yield


def mode(path):
    return stat.S_IMODE(path.stat().st_mode) & 0o777


@pytest.mark.parametrize(
    ("raw", "folder", "file"),
    [(0o755, 0o755, 0o644), (0o750, 0o750, 0o640), (0o700, 0o700, 0o600), (0o711, 0o700, 0o600)],
)
def test_what_was_written_and_what_will_be_is_as_readable_as_raw(site, raw, folder, file):
    old = site.write("warehouse/drafts/old")
    site.data.raw.chmod(raw)
    keep_private(site.data)
    new = site.write("cache/new")
    assert [mode(path) for path in (site.data.warehouse, old, new.parent, new)] == [
        folder,
        file,
    ] * 2


def test_a_link_into_a_closed_folder_counts_as_closed(site, tmp_path):
    (tmp_path / "vault").mkdir(0o700)
    site.data.raw.symlink_to(site.data.raw.rename(tmp_path / "vault" / "raw"))
    keep_private(site.data)
    assert mode(site.write("cache/new")) == 0o600


@pytest.mark.skipif(getattr(os, "geteuid", int)() != 0, reason="only root can choose any group")
def test_only_the_group_of_raw_may_read(site, tmp_path):
    for folder in (site.root, site.data.raw):
        os.chown(folder, -1, os.getegid() + 1)
    site.data.raw.chmod(0o750)
    with umask_restored():
        keep_private(site.data)
        assert mode(site.write("./of our own group")) == 0o600
    # The folder hands its group on.
    site.root.chmod(0o2755)
    keep_private(site.data)
    with writing_elsewhere(site.data, tmp_path / "report"):
        (tmp_path / "report").touch()
    assert (mode(site.write("cache/new")), mode(tmp_path / "report")) == (0o640, 0o600)


@pytest.mark.slow
def test_no_command_opens_a_private_day_or_sets_up_telemetry(site, bbcm, tmp_path, monkeypatch):
    site.templates = None
    site.write_both_auctions()
    site.data.raw.chmod(0o700)
    monkeypatch.setenv("DAGSTER_HOME", str(home := tmp_path / "home"))
    assert bbcm("run", DAY)[0] == 0
    assert bbcm("export", DAY, "--format", "csv", "--out", tmp_path / "out")[0] == 0
    assert bbcm("report", DAY, "--out", tmp_path / "day.html")[0] == 0
    written = [path for path in tmp_path.rglob("*") if not path.is_relative_to(site.data.raw)]
    assert len(written) > 100
    assert [path for path in written if mode(path) & 0o077] == [site.root]
    assert "telemetry:\n  enabled: false" in (home / "dagster.yaml").read_text()
