import pytest


def slow_after(count, cases):
    """Of many cases that each run a whole day, `make test` takes the first few."""
    return [*cases[:count], *(pytest.param(*c, marks=pytest.mark.slow) for c in cases[count:])]
