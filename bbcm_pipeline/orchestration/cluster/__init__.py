"""The same jobs on Celery workers, with Redis and Postgres. It needs the extra `cluster`."""
