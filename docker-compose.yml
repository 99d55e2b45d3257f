# docker compose up --build --scale worker=3
services:
  redis:
    image: valkey/valkey:9-alpine
    command: [valkey-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes: [jobs:/data]
    restart: unless-stopped
    healthcheck:
      test: [CMD, valkey-cli, ping]
      interval: 5s

  api:
    build: .
    command: [hydrascope, api, --host, 0.0.0.0, --port, "8000"]
    environment:
      HYDRASCOPE_REDIS_URL: redis://redis:6379/0
      HYDRASCOPE_API_KEYS: ${HYDRASCOPE_API_KEYS:-}
      # Safe while the port is published on loopback alone. Set keys before you widen it.
      HYDRASCOPE_ALLOW_ANONYMOUS: "true"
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
    environment:
      HYDRASCOPE_REDIS_URL: redis://redis:6379/0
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
