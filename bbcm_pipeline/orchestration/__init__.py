"""All of Dagster: assets from steps, the IO manager, checks, jobs, schedules and sensors."""
