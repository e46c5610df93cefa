"""The money, worked out again in fractions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import Any

from bbcm_pipeline.baltic.audit.faults import Fault, differs
from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.results.records import Cover, Need, Place, other_product
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.sql import Connection

Number = int | Decimal | Fraction
Rows = Mapping[tuple[Any, ...], Sequence[Number]]
# A TSO's share is kept to a millionth of a euro.
_SHARE_EUR = Fraction(3, 10**6)
# For each: the table that it sums, its party, and its amount.
STATEMENTS = {
    "bsp_statements": ("bsp_settlement", "bsp", "amount_eur"),
    "tso_statements": ("tso_settlement", "area", "net_cost_eur"),
}


def check_settlement(stored: StoredAuction) -> Iterator[Fault]:
    hours = stored.day.mtu_hours
    price = {place: Decimal(cents).scaleb(-2) for place, cents in stored.price_cents.items()}
    volumes = Counter[tuple[str, Place]]()
    for bid, place, award in stored.winners:
        if bid.resource == "primary" and award.accepted_mw:
            volumes[bid.bsp, place] += award.accepted_mw
    payments = {
        (bsp, *place): (mw, price[place], mw * price[place] * hours)
        for (bsp, place), mw in volumes.items()
    }
    income = {}
    for route, flow in stored.flows.items():
        spread = price[route.ends[1]] - price[route.ends[0]]
        if flow.congested and flow.flow_mw > 0 and spread > 0:
            income[tuple(route)] = flow.flow_mw, spread, flow.flow_mw * spread * hours

    def compared(
        table: str, keys: str, figures: str, wanted: Rows, doubt: Number = 0
    ) -> Iterator[Fault]:
        rows = stored.rows(table, f"{keys}, {figures}")
        return _compare(table, figures.split(", "), rows, wanted, doubt)

    keys, figures = "bsp, area, product, mtu", "volume_mw, price_eur_mw_h, amount_eur"
    yield from compared("bsp_settlement", keys, figures, payments)
    keys, figures = "from_area, to_area, product, mtu", "flow_mw, spread_eur_mw_h, amount_eur"
    yield from compared("congestion_income", keys, figures, income)
    figures = "procurement_cost_eur, congestion_paid_eur, congestion_received_eur, net_cost_eur"
    costs = _tso_costs(stored, income)
    yield from compared("tso_settlement", "area, product", figures, costs, _SHARE_EUR)
    [(borne,)] = stored.rows("tso_settlement", "coalesce(sum(net_cost_eur), 0)")
    [(paid,)] = stored.rows("bsp_settlement", "coalesce(sum(amount_eur), 0)")
    if borne != paid:
        message = f"the TSOs bear {borne} EUR, and the BSPs are paid {paid}."
        yield Fault("settlement", "tso_settlement", message)


def _served_mw(stored: StoredAuction, place: Place) -> int:
    """The demand that the product is there for: less what it receives, and more what it gives."""
    own = stored.demand.get(place, Need()).demand_mw
    if place.product == "FCR" or stored.is_first_edition:
        return own
    received, given = (
        stored.coverage.get(place._replace(product=product), Cover(0, 0)).substituted_mw
        for product in (place.product, other_product(place.product))
    )
    return own + round(given - received)


def _tso_costs(stored: StoredAuction, income: Rows) -> Rows:
    settings = stored.settings.settlement
    costs = {(n, str(p)): [Fraction()] * 3 for n in AREAS for p in stored.auction.products}
    cents = Counter[tuple[str, int]]()
    for place, mw in stored.paid_mw.items():
        cents[place.product, place.mtu] += mw * stored.price_cents[place]
    for (product, t), total in cents.items():
        keys = [_served_mw(stored, Place(n, product, t)) for n in AREAS]
        keys = keys if settings.cost_key == "demand" and any(keys) else [1] * len(AREAS)
        for n, key in zip(AREAS, keys, strict=True):
            share = Fraction(total * key * stored.day.mtu_minutes, 6000 * sum(keys))
            costs[n, product][0] += share
    importer = Fraction(f"{settings.congestion_importer_pct:.4f}") / 100
    for (m, n, product, _), (*_, amount) in income.items():
        costs[n, product][1] += Fraction(amount)
        costs[n, product][2] += Fraction(amount) * importer
        costs[m, product][2] += Fraction(amount) * (1 - importer)
    return {key: (a, paid, got, a + paid - got) for key, (a, paid, got) in costs.items()}


def check_statements(
    con: Connection, day: date, tables: Iterable[str] = STATEMENTS
) -> Iterator[Fault]:
    """They span both auctions, and round once."""
    for table in tables:
        source, party, amount = STATEMENTS[table]
        found, parts = (
            con.execute(
                f"SELECT {party}, {amount} FROM {name} WHERE delivery_day = '{day}'"
            ).fetchall()
            for name in (table, source)
        )
        totals: dict[str, Decimal] = defaultdict(Decimal)
        for name, part in parts:
            totals[name] += part or 0
        wanted = {(n,): [t.quantize(Decimal("0.01"), ROUND_HALF_UP)] for n, t in totals.items()}
        yield from _compare(table, [amount], found, wanted, 0)


def _compare(
    table: str, figures: list[str], rows: Iterable[Any], wanted: Rows, doubt: Number
) -> Iterator[Fault]:
    left = dict(wanted)

    def place(key: tuple[Any, ...]) -> str:
        return f"{table}: {', '.join(map(str, key))}"

    for row in rows:
        key, values = row[: -len(figures)], row[-len(figures) :]
        if key not in left:
            yield Fault("settlement", place(key), f"no such row of {values[-1]} EUR is due.")
            continue
        for column, found, due in zip(figures, values, left.pop(key), strict=True):
            if found is None or (found != due and abs(Fraction(found) - Fraction(due)) > doubt):
                yield differs("settlement", place(key), column, found, round(float(due), 6))
    for key, values in left.items():
        yield Fault("settlement", place(key), f"a row of {float(values[-1]):g} EUR is missing.")
