import numpy as np
import pytest
from scipy import sparse

from bbcm_pipeline.core.linear_programs import least_cost_then_squares


@pytest.mark.parametrize("total", [3, 400_000, 30_000_000])
def test_equally_cheap_prices_are_levelled_however_far_apart_they_start(total):
    # x + y + z >= total at equal costs: the least squares are a third each.
    prices = least_cost_then_squares(
        sparse.csr_array(np.ones((1, 3))),
        np.array([total], dtype=float),
        np.zeros(3),
        np.full(3, float(total)),
        np.ones(3),
        3,
    )
    assert prices == pytest.approx([total / 3] * 3, abs=2e-5, rel=0)


def test_a_transfer_of_any_size_is_free_and_moves_no_price():
    # Two MTUs ask 100,000 and 300,000. Each unit of the transfer moves a thousandth between them.
    matrix = sparse.csr_array(np.array([[1, 0, -1e-3], [0, 1, 1e-3]]))
    upper, cost = np.array([4e5, 4e5, np.inf]), np.array([1.0, 1, 0])
    found = least_cost_then_squares(matrix, np.array([1e5, 3e5]), np.zeros(3), upper, cost, 2)
    assert found[:2] == pytest.approx([2e5, 2e5], abs=2e-5, rel=0)
