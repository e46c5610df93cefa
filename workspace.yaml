load_from:
  - python_module:
      module_name: bbcm_pipeline.served
      # Dagster keeps under this name which schedules are on.
      location_name: bbcm_pipeline.definitions
