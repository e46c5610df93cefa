"""A day's run as stages that fill tables. Dagster, the command line and the API all run these."""
