from bbcm_pipeline.cli.main import script

script()
