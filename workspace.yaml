load_from:
  - python_module: bbcm_pipeline.definitions
