"""For a BSP: what its bids would have earned, and what its awards are due, at published prices."""
