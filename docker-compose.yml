# Four lists about the same cars, each in its own container, and a coordinator over them:
# two from a file, one from PostgreSQL and one from Redis. Two offer look-ups, and two can only
# be read in order. See docs/guides/containers.md.
name: flexsky

x-cars: &cars ./service/flexsky/demo/cars.csv:/data/cars.csv:ro

x-patience: &patience
  interval: 5s
  timeout: 5s
  retries: 5
  start_period: 60s

x-flexsky: &flexsky
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  restart: unless-stopped
  healthcheck:
    <<: *patience
    test:
      - CMD
      - python
      - -c
      - from urllib.request import urlopen; urlopen("http://127.0.0.1:8000/healthz")

services:
  coordinator:
    <<: *flexsky
    command: serve --config /data/flexsky.toml --host 0.0.0.0 --port 8000
    volumes: ["./compose/flexsky.toml:/data/flexsky.toml:ro"]
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      mpg: { condition: service_healthy }
      hp: { condition: service_healthy }
      weight: { condition: service_healthy }
      accel: { condition: service_healthy }

  mpg:
    <<: *flexsky
    command: source /data/cars.csv --column mpg --field name --lookups --host 0.0.0.0 --port 8000
    volumes: [*cars]

  hp:
    <<: *flexsky
    command: source /data/cars.csv --column hp --field name --host 0.0.0.0 --port 8000
    volumes: [*cars]

  weight:
    <<: *flexsky
    command: >-
      source postgresql://reader@postgres:5432/postgres --table cars --column weight --field name
      --lookups --host 0.0.0.0 --port 8000
    environment:
      PGPASSWORD: demo
    depends_on:
      postgres: { condition: service_healthy }

  accel:
    <<: *flexsky
    command: source redis://redis:6379 --key accel --host 0.0.0.0 --port 8000
    depends_on:
      redis-seed: { condition: service_completed_successfully }

  postgres:
    image: postgres:18-alpine
    environment:
      POSTGRES_PASSWORD: demo-owner
    volumes: [*cars, "./compose/cars.sql:/docker-entrypoint-initdb.d/cars.sql:ro"]
    healthcheck:
      <<: *patience
      # Over TCP, which opens only after cars.sql has run. The Unix socket answers before that.
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, postgres]

  redis:
    image: redis:8-alpine
    healthcheck:
      <<: *patience
      test: [CMD, redis-cli, -p, "6379", ping]

  redis-seed:
    image: redis:8-alpine
    command: sh /data/cars.sh /data/cars.csv redis://redis:6379
    entrypoint: []
    volumes: [*cars, "./compose/cars.sh:/data/cars.sh:ro"]
    depends_on:
      redis: { condition: service_healthy }
