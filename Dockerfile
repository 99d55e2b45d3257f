FROM python:3.12-slim-trixie

# For `serve` without HYDRASCOPE_REDIS_URL. Debian's Valkey is too old for existing data folders.
COPY --from=valkey/valkey:9 /usr/local/bin/valkey-server /usr/local/bin/
RUN valkey-server --version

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
RUN python -m hydrascope.warmup

# The jobs are kept in /home/hydrascope/.hydrascope. Without HYDRASCOPE_API_KEYS or
# HYDRASCOPE_ALLOW_ANONYMOUS=true, the default command says that it needs one, and ends.
RUN mkdir -m 700 .hydrascope
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["hydrascope", "check", "api"]
CMD ["hydrascope", "serve", "--host", "0.0.0.0"]
