"""Validation rules as Great Expectations suites. Knows nothing of markets."""
