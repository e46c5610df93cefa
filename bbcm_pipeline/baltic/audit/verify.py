"""All checks on one auction."""

from bbcm_pipeline.baltic.audit.awards import check_awards, check_merit_order, check_ties
from bbcm_pipeline.baltic.audit.balances import check_balances, check_flow_rounding
from bbcm_pipeline.baltic.audit.borders import check_congestion, check_czc, check_energy
from bbcm_pipeline.baltic.audit.completeness import check_completeness
from bbcm_pipeline.baltic.audit.fallback import check_fallback
from bbcm_pipeline.baltic.audit.faults import Fault
from bbcm_pipeline.baltic.audit.noise import check_noise
from bbcm_pipeline.baltic.audit.notices import check_warnings
from bbcm_pipeline.baltic.audit.prequalification import check_prequalification
from bbcm_pipeline.baltic.audit.prices import check_least_prices, check_no_loss, check_price_rules
from bbcm_pipeline.baltic.audit.settlement import check_settlement
from bbcm_pipeline.baltic.audit.shortages import check_shortages
from bbcm_pipeline.baltic.audit.summary import check_summary
from bbcm_pipeline.baltic.results.stored import StoredAuction

_CHECKS = (
    check_awards,
    check_prequalification,
    check_merit_order,
    check_ties,
    check_balances,
    check_shortages,
    check_flow_rounding,
    check_noise,
    check_czc,
    check_energy,
    check_congestion,
    check_price_rules,
    check_no_loss,
    check_least_prices,
    check_summary,
    check_settlement,
    check_fallback,
    check_warnings,
)


def verify(stored: StoredAuction) -> list[Fault]:
    faults: list[Fault] = []
    try:
        # The other checks take the rows for granted.
        faults += check_completeness(stored)
        for check in () if faults else _CHECKS:
            for fault in check(stored):
                faults.append(fault)
    except (LookupError, TypeError, ValueError, ZeroDivisionError) as error:
        message = f"they contradict each other, so the audit could not go on: {error!r}."
        faults.append(Fault("completeness", "the tables", message))
    return list(dict.fromkeys(faults))
