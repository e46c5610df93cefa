import pytest

# One at a time, since each keeps more than a core busy.
starts_servers = [pytest.mark.slow, pytest.mark.xdist_group("servers")]
# In one process, which then clears each worked auction only once.
shares_cases = pytest.mark.xdist_group("cases")
