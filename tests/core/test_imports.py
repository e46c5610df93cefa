import subprocess
import sys

import pytest

PREAMBLE = """
import sys
from bbcm_pipeline.core.imports import unused_postponed
with unused_postponed():
    from scipy import stats
    {inside}
"""


@pytest.mark.parametrize(
    ("inside", "after", "printed"),
    [
        ("import pyomo.core", "print('scipy.stats' in sys.modules)", "False"),
        ("pass", "print(stats.norm.cdf(0), 'scipy.stats' in sys.modules)", "0.5 True"),
        ("from scipy.spatial.distance import cityblock", "print(cityblock([1, 2], [0, 0]))", "3"),
    ],
)
def test_a_postponed_module_is_imported_only_when_it_is_used(inside, after, printed):
    code = PREAMBLE.format(inside=inside) + after
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == printed
