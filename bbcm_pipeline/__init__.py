"""The Baltic Balancing Capacity Market auction.

The names in `__all__` and the module `bbcm_pipeline.definitions` are the public Python surface.
Everything else may change. The names load on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bbcm_pipeline.api import AuctionResult, clear_auction
    from bbcm_pipeline.baltic.market.bids import Bid, Offer
    from bbcm_pipeline.baltic.market.inputs import Demand, Markup, Ntc, ZoneForecast
    from bbcm_pipeline.baltic.market.products import Auction, Product, Resource
    from bbcm_pipeline.baltic.market.settings import Settings
    from bbcm_pipeline.core.errors import BbcmError, InputError

__all__ = [
    "Auction",
    "AuctionResult",
    "BbcmError",
    "Bid",
    "Demand",
    "InputError",
    "Markup",
    "Ntc",
    "Offer",
    "Product",
    "Resource",
    "Settings",
    "ZoneForecast",
    "clear_auction",
]

_HOMES = ("core.errors", *(f"baltic.market.{m}" for m in ("products", "bids", "inputs")), "api")


def __getattr__(name: str) -> object:
    for home in _HOMES if name in __all__ else ():
        module = importlib.import_module(f"{__name__}.{home}")
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
