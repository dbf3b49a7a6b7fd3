# docker compose up --build --scale worker=4
# Further settings go under `environment`, where the API and the workers share them.
x-overhaul: &overhaul
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    OVERHAUL_REDIS_URL: redis://redis:6379/0
    OVERHAUL_API_KEYS: ${OVERHAUL_API_KEYS:-}
    OVERHAUL_CORS_ORIGINS: ${OVERHAUL_CORS_ORIGINS:-}
    OVERHAUL_ROOT_PATH: ${OVERHAUL_ROOT_PATH:-}
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *overhaul
    command: ["overhaul", "serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "0"]
    # Set OVERHAUL_API_KEYS before publishing beyond loopback.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready', timeout=4)"]
      interval: 10s
      timeout: 5s
      retries: 3
      start_period: 20s

  worker:
    <<: *overhaul
    command: ["overhaul", "worker"]
    deploy:
      replicas: 2
    healthcheck:
      test: ["CMD", "overhaul", "worker", "--check"]
      interval: 30s
      timeout: 10s
      retries: 3
      start_period: 20s

  redis:
    image: redis:7-alpine
    command: ["redis-server", "--appendonly", "yes", "--appendfsync", "always", "--maxmemory-policy", "noeviction"]
    restart: unless-stopped
    volumes: ["redis-data:/data"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
      timeout: 2s
      retries: 15

volumes:
  redis-data:
