"""What is bought, and from which kind of resource."""

from enum import StrEnum


class Product(StrEnum):
    FCR = "FCR"
    AFRR_UP = "aFRR_up"
    AFRR_DOWN = "aFRR_down"
    MFRR_UP = "mFRR_up"
    MFRR_DOWN = "mFRR_down"

    @property
    def is_down(self) -> bool:
        return self in DOWN

    @property
    def auction(self) -> "Auction":
        return Auction.FCR if self is Product.FCR else Auction.FRR

    @property
    def is_afrr(self) -> bool:
        return self in (Product.AFRR_UP, Product.AFRR_DOWN)

    @property
    def substitute(self) -> "Product":
        """The other FRR product of the same direction (POF 6.2)."""
        afrr, mfrr = DOWN if self.is_down else UP
        return mfrr if self is afrr else afrr


UP = (Product.AFRR_UP, Product.MFRR_UP)
DOWN = (Product.AFRR_DOWN, Product.MFRR_DOWN)


class Auction(StrEnum):
    FCR = "FCR"
    FRR = "FRR"

    @property
    def products(self) -> tuple[Product, ...]:
        return (Product.FCR,) if self is Auction.FCR else (*UP, *DOWN)


class Resource(StrEnum):
    PRIMARY = "primary"
    DRR = "drr"
    BACKUP = "backup"
