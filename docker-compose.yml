# docker compose up --build --scale worker=3

# Each setting comes from your environment, or from a .env file. An empty one takes its default.
x-settings: &settings
  HYDRASCOPE_REDIS_URL: ${HYDRASCOPE_REDIS_URL:-redis://redis:6379/0}
  # Safe while the port is published on loopback alone. Set keys before you widen it.
  HYDRASCOPE_ALLOW_ANONYMOUS: ${HYDRASCOPE_ALLOW_ANONYMOUS:-true}
  HYDRASCOPE_API_KEYS: ${HYDRASCOPE_API_KEYS:-}
  HYDRASCOPE_ALLOWED_HOSTS: ${HYDRASCOPE_ALLOWED_HOSTS:-}
  HYDRASCOPE_CORS_ORIGINS: ${HYDRASCOPE_CORS_ORIGINS:-}
  HYDRASCOPE_ROOT_PATH: ${HYDRASCOPE_ROOT_PATH:-}
  HYDRASCOPE_MAX_BODY_BYTES: ${HYDRASCOPE_MAX_BODY_BYTES:-}
  HYDRASCOPE_MAX_READING_SECONDS: ${HYDRASCOPE_MAX_READING_SECONDS:-}
  HYDRASCOPE_MAX_READING_BYTES: ${HYDRASCOPE_MAX_READING_BYTES:-}
  HYDRASCOPE_MAX_NESTING: ${HYDRASCOPE_MAX_NESTING:-}
  HYDRASCOPE_MAX_EVENTS: ${HYDRASCOPE_MAX_EVENTS:-}
  HYDRASCOPE_MAX_WORK: ${HYDRASCOPE_MAX_WORK:-}
  HYDRASCOPE_MAX_WORKER_BYTES: ${HYDRASCOPE_MAX_WORKER_BYTES:-}
  HYDRASCOPE_MAX_RESULT_NUMBERS: ${HYDRASCOPE_MAX_RESULT_NUMBERS:-}
  HYDRASCOPE_MAX_RESULT_BYTES: ${HYDRASCOPE_MAX_RESULT_BYTES:-}
  HYDRASCOPE_MAX_QUEUE: ${HYDRASCOPE_MAX_QUEUE:-}
  HYDRASCOPE_MAX_REQUESTS_PER_MINUTE: ${HYDRASCOPE_MAX_REQUESTS_PER_MINUTE:-}
  HYDRASCOPE_MAX_WAIT_SECONDS: ${HYDRASCOPE_MAX_WAIT_SECONDS:-}
  HYDRASCOPE_RETENTION_SECONDS: ${HYDRASCOPE_RETENTION_SECONDS:-}
  HYDRASCOPE_PART_SECONDS: ${HYDRASCOPE_PART_SECONDS:-}
  HYDRASCOPE_LEASE_SECONDS: ${HYDRASCOPE_LEASE_SECONDS:-}
  HYDRASCOPE_START_METHOD: ${HYDRASCOPE_START_METHOD:-}
  HYDRASCOPE_LOG_LEVEL: ${HYDRASCOPE_LOG_LEVEL:-}
  HYDRASCOPE_EMBEDDED_MEMORY: ${HYDRASCOPE_EMBEDDED_MEMORY:-}
  HYDRASCOPE_STORE_PROGRAM: ${HYDRASCOPE_STORE_PROGRAM:-}

services:
  redis:
    image: valkey/valkey:9-alpine
    command:
      [valkey-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction,
       --maxmemory, "${HYDRASCOPE_EMBEDDED_MEMORY:-0}"]
    volumes: [jobs:/data]
    restart: unless-stopped
    healthcheck:
      test: [CMD, valkey-cli, ping]
      interval: 5s

  api:
    build: .
    command: [hydrascope, api, --host, 0.0.0.0, --port, "8000"]
    environment: *settings
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      redis: {condition: service_healthy}
    restart: unless-stopped
    healthcheck:
      test: [CMD, hydrascope, check, api, --port, "8000"]
      interval: 10s
      start_period: 20s

  worker:
    build: .
    command: [hydrascope, worker]
    environment: *settings
    depends_on:
      redis: {condition: service_healthy}
    init: true
    restart: unless-stopped
    healthcheck:
      test: [CMD, hydrascope, check, worker]
      interval: 10s
      start_period: 90s

volumes:
  jobs:
