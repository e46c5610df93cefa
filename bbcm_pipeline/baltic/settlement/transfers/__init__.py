"""Awards that change hands after the auction (Market note 8.1)."""
