# The UI and its daemon, on the data directory that is mounted at /data.
# docs/guides/daily-operation.md says how to run it.
FROM python:3.11-slim
RUN pip install --no-cache-dir uv==0.13.15
WORKDIR /app
COPY pyproject.toml uv.lock README.md workspace.yaml ./
COPY dbt_like_sql dbt_like_sql
COPY bbcm_pipeline bbcm_pipeline
RUN uv sync --locked --no-dev --no-editable --no-cache
ENV PATH=/app/.venv/bin:$PATH BBCM_DATA_DIR=/data HOME=/tmp
USER 1000
EXPOSE 3000
# Dagster ends its own processes when it is interrupted.
STOPSIGNAL SIGINT
# Within the container. Publish the port on the host's loopback address only.
CMD ["bbcm", "ui", "--host", "0.0.0.0"]
