from bbcm_pipeline.core.warehouse.table import Column, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

TABLES = [Table("numbers", "Some numbers.", (Column("n", "INTEGER", "A number."),))]


def test_a_catalogue_that_was_written_during_the_wait_for_its_lock_is_kept(tmp_path, monkeypatch):
    warehouse, locked, written = Warehouse(tmp_path / "warehouse"), Warehouse.locked, []

    def after_another_process(self):
        monkeypatch.undo()
        written.extend([self.prepare(TABLES), self.catalogue.stat().st_ino])
        return locked(self)

    monkeypatch.setattr(Warehouse, "locked", after_another_process)
    manifest = warehouse.prepare(TABLES)
    assert [*manifest.listed] == [*written[0].listed] == ["numbers"]
    assert warehouse.catalogue.stat().st_ino == written[1]
