import sys

from bbcm_pipeline.cli.main import main

sys.exit(main())
