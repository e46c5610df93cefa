"""Every step of a delivery day, and what joins them. Start at `steps.py`."""
