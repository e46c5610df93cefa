"""Lexicographic mixed-integer programs with convex squares, on HiGHS. Knows nothing of markets."""
