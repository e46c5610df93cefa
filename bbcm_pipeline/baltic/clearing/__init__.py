"""Who gets which volume: the volume problem, ties and rounding (POF 3 to 8, 10 and 11)."""
