"""The pipeline's stages as Dagster assets, checks and jobs."""
