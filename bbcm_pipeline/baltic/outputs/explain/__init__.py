"""Why a bid got what it got, and what set a price, in plain words."""
