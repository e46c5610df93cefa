import pytest

# One at a time, since each keeps more than a core busy.
starts_servers = [pytest.mark.slow, pytest.mark.xdist_group("servers")]
# In one process, which then clears each worked auction only once.
shares_cases = pytest.mark.xdist_group("cases")


def slow_after(count, cases):
    """Of many cases that each run a whole day, `make test` takes the first few."""
    return [*cases[:count], *(pytest.param(*c, marks=pytest.mark.slow) for c in cases[count:])]
