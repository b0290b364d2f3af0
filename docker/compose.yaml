# geobeta on one machine:
#
#   sh docker/make-secrets PROJECT
#   docker compose -f docker/compose.yaml up --build --detach
name: geobeta

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}  # which rotates

x-worker: &worker
  <<: *confined
  tmpfs: [/tmp]
  networks: [workers]
  stop_grace_period: 130s  # a worker has 120 s to finish the calls in hand

x-connections: &connections
  GEOBETA_DATABASE_URL: postgresql://geobeta@postgres/geobeta
  PGPASSWORD: ${POSTGRES_PASSWORD:?run `sh docker/make-secrets PROJECT` first}
  GEOBETA_DATABASE_WAIT: "120"
  GEOBETA_FEM: haproxy:50051
  GEOBETA_FIELD: haproxy:50052

services:
  orchestrator:
    <<: *confined
    image: localhost/geobeta/orchestrator
    build: {context: .., dockerfile: docker/Dockerfile, target: orchestrator}
    environment:
      <<: *connections
      GEOBETA_API_KEYS: ${GEOBETA_API_KEYS:?run `sh docker/make-secrets PROJECT` first}
      GEOBETA_RUNNERS: "0"
      GEOBETA_WEBHOOK_ALLOW: ${GEOBETA_WEBHOOK_ALLOW:-}
    ports: ["${GEOBETA_PUBLISH:-127.0.0.1:8000}:8000"]
    tmpfs: [/tmp]
    networks: [outside, database, workers]
    depends_on: [postgres, haproxy]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://localhost:8000/readyz', timeout=5)"]
      interval: 15s
      start_period: 60s

  runner:
    <<: *confined
    image: localhost/geobeta/orchestrator
    pull_policy: never  # the orchestrator's build makes it
    command: [python, -m, geobeta_services.runner]
    environment:
      <<: *connections
      GEOBETA_METRICS_PORT: "9100"
      GEOBETA_CALL_SECONDS: ${GEOBETA_CALL_SECONDS:-}
    tmpfs: [/tmp]
    networks: [database, workers]
    depends_on: [orchestrator]
    stop_grace_period: 30s  # a runner needs at most 10 s to queue its analyses again
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://localhost:9100/metrics', timeout=5)"]
      interval: 15s
      start_period: 60s
    deploy:
      replicas: ${GEOBETA_RUNNERS:-1}

  field:
    <<: *worker
    image: localhost/geobeta/field
    build: {context: .., dockerfile: docker/Dockerfile, target: field}

  fem:
    <<: *worker
    image: localhost/geobeta/fem
    build: {context: .., dockerfile: docker/Dockerfile, target: fem}
    deploy:
      replicas: ${GEOBETA_WORKERS:-2}
      resources: {limits: {memory: 4g}}

  haproxy:
    <<: *confined
    image: docker.io/library/haproxy:3.0-alpine
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    networks: [workers]

  postgres:
    <<: *confined
    image: docker.io/library/postgres:15-bookworm
    user: postgres
    environment:
      POSTGRES_USER: geobeta
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run `sh docker/make-secrets PROJECT` first}
    volumes: ["database:/var/lib/postgresql/data"]
    tmpfs: [/tmp, "/var/run/postgresql:mode=1777"]
    shm_size: 256m
    networks: [database]

  prometheus:
    <<: *confined
    image: docker.io/prom/prometheus:v2.53.0
    volumes:
      - ../monitoring/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../monitoring/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - metrics:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    networks: [outside, workers]

networks:
  outside:
  database: {internal: true}
  workers: {internal: true}

volumes:
  database:
  metrics:
