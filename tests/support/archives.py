"""Data directories as earlier releases wrote them."""

import tarfile

from tests.support.site import ROOT


def unpack(site, name):
    with tarfile.open(ROOT / "tests/core/warehouse/formats" / f"{name}.tar.gz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(site.root)
    return site
