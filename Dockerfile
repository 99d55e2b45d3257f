FROM python:3.12-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY core core
COPY worker worker
COPY api api
RUN pip install --constraint constraints.txt . && useradd --create-home --uid 10001 hydrascope

USER hydrascope
WORKDIR /home/hydrascope
# Compiled for the processor that builds the image; on another they are compiled again, once.
RUN python -c "from hydrascope.warmup import warm_up; warm_up()"

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["hydrascope", "check", "api"]
CMD ["hydrascope", "serve", "--host", "0.0.0.0"]
