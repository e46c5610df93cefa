import pytest

from bbcm_pipeline import InputError
from bbcm_pipeline.baltic.inputs.source import read_settings


def read(tmp_path, *texts):
    paths = [tmp_path / f"{n}.toml" for n in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8")
    return read_settings(paths)


def test_a_days_settings_go_over_the_general_ones_key_by_key(tmp_path):
    general = "\ufeff[czc]\nfirst_limit_pct = 20\nsecond_limit_pct = 30"
    czc = read(tmp_path, general, "[czc]\nsecond_limit_pct = 40").czc
    assert (czc.first_limit_pct, czc.second_limit_pct) == (20, 40)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[czc]\nfirst_limit = 1", "czc.first_limit. The nearest known is czc.first_limit_pct"),
        ("[solvr]\ngap = 1", "nearest known is solver.gap"),
        ("gap = 1", "nearest known is solver.gap"),
        ("[czc]\nfirst_limit_pct = 80", "must not exceed second_limit_pct"),
        ("[solver]\ngap = 'tiny'", "solver.gap is 'tiny'"),
        ("[solver]\ngap = nan", "solver.gap is nan"),
        ("[market]\nmtu_minutes = 7", "15, 30 or 60"),
        ("[solver", "not readable as TOML"),
    ],
)
def test_a_bad_setting_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(InputError, match=f"0.toml.*{message}"):
        read(tmp_path, text)
