import pytest

from bbcm_pipeline.core.charts.charts import charts_of


@pytest.mark.parametrize(
    ("days", "with_value", "marked"),
    [(2, [1], [1]), (40, [0, 5, 6, 20, 39], [0, 20, 39]), (40, range(40), [])],
)
def test_a_point_without_neighbours_is_drawn_as_a_marker(days, with_value, marked):
    rows, every_x = [("c", "s", x, 0) for x in with_value], {x: x for x in range(days)}
    [chart] = charts_of(rows, "day", "EUR", every_x=every_x)
    [trace] = chart.figure["data"]
    sizes = trace["marker"]["size"] if "markers" in trace["mode"] else []
    assert [x for x, size in enumerate(sizes) if size] == marked
