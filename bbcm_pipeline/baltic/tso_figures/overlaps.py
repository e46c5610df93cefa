"""From the valid rows of all files to one figure for each series and time."""

from bbcm_pipeline.baltic.history.downloads import FETCHED
from bbcm_pipeline.baltic.inputs.spans import QUARTERS, day_of, midnight_of
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection

# The rows that others contradict. It reads what `merge` has made.
CONFLICTS = """
    SELECT DISTINCT ON (id) id, file, row_number, start, day, until, conflicts_with
    FROM conflicts JOIN spans USING (id) ORDER BY file, row_number, id, hour
"""


def create_pieces(con: Connection) -> None:
    """Create `pieces`: the rows of `valid`, cut at each midnight."""
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE pieces AS
        WITH each_day AS (
            SELECT * REPLACE (unnest(generate_series(day, last_day, INTERVAL 1 DAY))::DATE AS day)
            FROM valid JOIN (
                SELECT until, {day_of("until - INTERVAL 1 SECOND")} AS last_day
                FROM (SELECT DISTINCT until FROM valid)
            ) USING (until)
            JOIN (SELECT file, {FETCHED} AS fetched FROM (SELECT DISTINCT file FROM valid))
                USING (file)
        ),
        days AS (
            SELECT day, {midnight_of("day")} AS midnight, {midnight_of("day + 1")} AS day_end
            FROM (SELECT DISTINCT day FROM each_day)
        )
        SELECT * REPLACE (greatest(start, midnight) AS start, least(until, day_end) AS until)
        FROM each_day JOIN days USING (day)
    """)


def merge(con: Connection, kind: FileKind) -> list[str]:
    """Create `merged` from `pieces`, and `conflicts`. Returns warnings.

    Of two rows that overlap and agree, the shorter counts. They agree if, hour by hour, the longer
    is the mean of the shorter, as far as its source rounds.
    """
    key, figures = ", ".join(kind.series), kinds.figures_of(kind)
    by_figure = (f"min(value) FILTER (figure = '{name}') AS {name}" for name in figures)
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE figures AS
        SELECT id, file, row_number, {key}, day, midnight, start, until, figure, value, made,
            max(made) OVER same AS newest_at,
            arg_max(value, made) OVER same AS newest,
            arg_max(file, made) OVER same AS newest_file
        FROM (SELECT *, created_at::VARCHAR || ' ' || coalesce(fetched, '') AS made FROM pieces)
        UNPIVOT (value FOR figure IN ({", ".join(figures)}))
        WINDOW same AS (PARTITION BY report, {key}, figure, start, until);

        CREATE OR REPLACE TEMP TABLE quarters AS
        SELECT *, row_number() OVER best = 1 AS counts, first(value) OVER best AS counted,
            first(until - start) OVER best AS counted_length,
            first(file || ', row ' || row_number) OVER best AS counted_in,
            dense_rank() OVER (ORDER BY {key}, figure, date_trunc('hour', quarter)) AS hour
        FROM (SELECT *, {QUARTERS} AS quarter FROM figures)
        WHERE made >= newest_at IS NOT FALSE
        WINDOW best AS (PARTITION BY {key}, figure, quarter ORDER BY until - start, file, id);

        CREATE OR REPLACE TEMP TABLE conflicts AS
        SELECT id, hour, list(quarter) AS quarters,
            min(counted_in) FILTER (counted != value) AS conflicts_with
        FROM quarters GROUP BY id, hour, figure
        HAVING abs(avg(counted - value)) > 1e-6 + CASE
            WHEN bool_and(counted_length = until - start) THEN 0
            WHEN figure LIKE '%\\_mw' ESCAPE '\\' THEN 0.5
            ELSE 0.01
        END;

        CREATE OR REPLACE TEMP TABLE merged AS
        WITH judged AS (
            SELECT *, is_disputed IS NOT NULL AS disputed,
                count(*) FILTER (NOT disputed) OVER (PARTITION BY id, figure, start)
                    = epoch(until - start) / 900 AS is_whole
            FROM quarters LEFT JOIN (
                SELECT DISTINCT hour, unnest(quarters) AS quarter, true AS is_disputed
                FROM conflicts
            ) USING (hour, quarter)
            WHERE counts
        )
        SELECT day, midnight, {key}, start_utc, end_utc, {", ".join(by_figure)},
            bool_or(disputed) AS disputed, min(file) AS file
        FROM (
            SELECT * REPLACE (if(disputed, NULL, value) AS value), quarter AS start_utc,
                if(is_whole, until, quarter + INTERVAL 15 MINUTE) AS end_utc
            FROM judged WHERE quarter = start OR NOT is_whole
        )
        GROUP BY ALL
    """)
    revised = con.sql("""
        SELECT file, newest_file, count(*), min(day) FROM figures
        WHERE made < newest_at AND value != newest GROUP BY ALL ORDER BY ALL
    """).fetchall()
    return [
        f"{later} revises {count:,} figure(s) of {file}, first on {day}. The later reply counts."
        for file, later, count, day in revised
    ]


def list_offers(con: Connection) -> None:
    """Create `merged` from `pieces`. An offer that several files have counts once.

    Equal offers are common, and the pages of one reply each have others. So two files have the
    same offer if they number it alike, if they list a quarter-hour alike, or if one has all that
    the other has of the day.
    """
    day, alike = "area, product, day", "quarter, price_eur_mw_h, quantity_mw"
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE quarters AS
        SELECT *, row_number() OVER (PARTITION BY file, {day}, {alike} ORDER BY id) AS nth,
            count(*) OVER own AS size, min(offer) OVER own AS lowest, max(offer) OVER own AS highest
        FROM (
            SELECT *, {QUARTERS} AS quarter, TRY_CAST(number AS BIGINT) AS offer FROM (
                FROM pieces WHERE price_eur_mw_h IS NOT NULL AND quantity_mw > 0
                QUALIFY fetched >= max(fetched) OVER (PARTITION BY {day}) IS NOT FALSE
            )
        )
        WINDOW own AS (PARTITION BY file, {day});

        CREATE OR REPLACE TEMP TABLE merged AS
        WITH parts AS (
            SELECT {day}, a.file FROM quarters a JOIN quarters b USING ({day}, {alike}, nth)
            WHERE (b.size, a.file) > (a.size, b.file) AND a.lowest <= b.highest IS NOT FALSE
            GROUP BY {day}, a.file, b.file HAVING count(*) = min(a.size)
        ),
        rest AS (FROM quarters ANTI JOIN parts USING ({day}, file)),
        sets AS (
            SELECT {day}, quarter, file, list_sort(list((price_eur_mw_h, quantity_mw))) AS offers
            FROM rest GROUP BY {day}, quarter, file
            QUALIFY file = min(file) OVER (PARTITION BY {day}, quarter, offers)
        ),
        counted AS (
            FROM rest SEMI JOIN sets USING ({day}, quarter, file)
            QUALIFY number IS NULL OR file = min(file) OVER (PARTITION BY {day}, {alike}, number)
        )
        SELECT *, quarter AS start_utc, false AS disputed,
            if(is_whole, until, quarter + INTERVAL 15 MINUTE) AS end_utc
        FROM (
            SELECT *, count(*) OVER (PARTITION BY id, day) = epoch(until - start) / 900 AS is_whole
            FROM counted
        )
        WHERE quarter = start OR NOT is_whole
    """)
