"""The least prices that the rules allow, worked out afresh, in cents and unrounded.

Most follow from passing each bid's price along the borders. Only where a block, a link or a
resting bid is still short after that does it take a linear program.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bbcm_pipeline.baltic.audit import price_rules
from bbcm_pipeline.baltic.results.records import Place
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.linear_programs import least_cost_then_squares


def surplus_cents(claim: price_rules.Claim, prices: Mapping[Place, float]) -> float:
    """For each MW."""
    return sum(prices[place] for place in claim.places) - claim.asked_cents


def least_prices(stored: StoredAuction) -> dict[Place, float]:
    prices = dict.fromkeys(stored.price_cents, 0.0)
    joint = []
    for bundle in stored.bundles:
        claims = price_rules.claims_of(bundle)
        transfers = price_rules.transfers_of(bundle, claims)
        helped = {transfer.receiver for transfer in transfers}
        for claim in claims:
            if len(claim.places) == 1 and claim not in helped:
                prices[claim.places[0]] = max(prices[claim.places[0]], claim.asked_cents)
        joint.append((claims, transfers))
    orders = list(price_rules.price_orders(stored))
    above = defaultdict(list)
    for order in orders:
        above[order.lower].append(order.higher)
    _pass_on(prices, above)
    short = [(cs, ts) for cs, ts in joint if any(surplus_cents(c, prices) < 0 for c in cs)]
    if not short:
        return prices
    claims = [c for cs, ts in short for c in cs if ts or surplus_cents(c, prices) < 0]
    free = _reached((place for claim in claims for place in claim.places), above)
    orders = [order for order in orders if order.lower in free]
    transfers = [transfer for _, ts in short for transfer in ts]
    return prices | _solve(stored, sorted(free), prices, orders, claims, transfers)


def _pass_on(prices: dict[Place, float], above: Mapping[Place, list[Place]]) -> None:
    waiting = list(above)
    while waiting:
        lower = waiting.pop()
        for higher in above.get(lower, ()):
            if prices[higher] < prices[lower]:
                prices[higher] = prices[lower]
                waiting.append(higher)


def _reached(places: Iterable[Place], above: Mapping[Place, list[Place]]) -> set[Place]:
    reached = set(places)
    while more := {higher for place in reached for higher in above.get(place, ())} - reached:
        reached |= more
    return reached


def transfer_matrix(
    claims: Sequence[price_rules.Claim], transfers: Sequence[price_rules.Transfer]
) -> sparse.lil_array:
    """What each claim gains for each MW from one cent of each transfer."""
    row = {claim: i for i, claim in enumerate(claims)}
    matrix = sparse.lil_array((len(claims), len(transfers)))
    for j, transfer in enumerate(transfers):
        matrix[row[transfer.receiver], j] = 1 / transfer.receiver.volume_mw
        for giver in transfer.givers:
            matrix[row[giver], j] = -1 / giver.volume_mw
    return matrix


def _solve(
    stored: StoredAuction,
    places: list[Place],
    floors: Mapping[Place, float],
    orders: Sequence[price_rules.AtLeast],
    claims: Sequence[price_rules.Claim],
    transfers: Sequence[price_rules.Transfer],
) -> dict[Place, float]:
    column = {place: j for j, place in enumerate(places)}
    matrix = sparse.lil_array((len(claims) + len(orders), len(places) + len(transfers)))
    for i, claim in enumerate(claims):
        matrix[i, [column[place] for place in claim.places]] = 1
    gains = transfer_matrix(claims, transfers).tocoo()
    matrix[gains.row, gains.col + len(places)] = gains.data
    for i, order in enumerate(orders, len(claims)):
        matrix[i, column[order.higher]], matrix[i, column[order.lower]] = 1, -1

    def of_columns(values: Iterable[float], of_transfers: float) -> NDArray[np.float64]:
        return np.array([*values, *[of_transfers] * len(transfers)], dtype=float)

    cap = 100 * stored.settings.market.price_cap_eur_mw_h
    cents = least_cost_then_squares(
        matrix.tocsr(),
        np.array([claim.asked_cents for claim in claims] + [0.0] * len(orders)),
        of_columns((floors[place] for place in places), 0),
        of_columns([cap] * len(places), np.inf),
        of_columns((stored.paid_mw[place] for place in places), 0),
        len(places),
    )
    return dict(zip(places, cents.tolist(), strict=False))
