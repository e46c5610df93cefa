"""Steps: functions from named tables to named tables, and how they are run and stored."""
