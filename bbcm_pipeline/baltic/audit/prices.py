"""The stored prices against the rules."""

from collections.abc import Iterator

import numpy as np

from bbcm_pipeline.baltic.audit.faults import Fault
from bbcm_pipeline.baltic.audit.least_prices import least_prices, surplus_cents, transfer_matrix
from bbcm_pipeline.baltic.audit.price_rules import claims_of, price_orders, transfers_of
from bbcm_pipeline.baltic.results.records import eur
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.linear_programs import best_transfers

# Rounding takes a ten-thousandth of a cent for noise. Close to that, either cent is right.
_NOISE_CENTS = (0.5e-4, 2e-4)
_CAUSES = {
    "open": "sharing from here to there is open",
    "import": "reserve flows from there to here",
    "substitution": "aFRR stands in for mFRR",
}


def check_price_rules(stored: StoredAuction) -> Iterator[Fault]:
    prices, cap = stored.price_cents, 100 * stored.settings.market.price_cap_eur_mw_h
    for place, cents in prices.items():
        if cents < 0 or cents - 1 >= cap:
            yield Fault("price_bounds", str(place), f"{eur(cents)} is not from 0 to {eur(cap)}.")
    for higher, lower, cause, _ in price_orders(stored):
        if prices[higher] < prices[lower]:
            message = (
                f"{eur(prices[higher])} is below the {eur(prices[lower])} of {lower.area} "
                f"{lower.product}, although {_CAUSES[cause]}."
            )
            yield Fault("price_coupling", str(higher), message)


def check_no_loss(stored: StoredAuction) -> Iterator[Fault]:
    for bundle in stored.bundles:
        claims = claims_of(bundle)
        surplus = np.array([surplus_cents(c, stored.price_cents) for c in claims], dtype=float)
        if (surplus < 0).any() and (transfers := transfers_of(bundle, claims)):
            gains = transfer_matrix(claims, transfers).tocsr()
            surplus += gains @ best_transfers(gains, surplus)
        for claim, cents in zip(claims, surplus.tolist(), strict=True):
            if cents < -0.01:
                loss = -cents * claim.volume_mw * float(stored.day.mtu_hours) / 100
                when = f"from MTU {claim.mtu}" if bundle.is_block else f"MTU {claim.mtu}"
                yield Fault("no_loss", f"{bundle}, {when}", f"it loses {loss:,.4f} EUR.")


def check_least_prices(stored: StoredAuction) -> Iterator[Fault]:
    for place, least in least_prices(stored).items():
        cents = stored.price_cents[place]
        if not least - _NOISE_CENTS[1] <= cents < least + 1 - _NOISE_CENTS[0]:
            message = f"the price is {eur(cents)}, and the rules give {least / 100:,.4f}."
            yield Fault("least_prices", str(place), message)
