# PostgreSQL and the service. Both passwords must be set, for example in .env: see docs/deployment.md.
name: pentada

services:
  database:
    image: postgres:16-bookworm
    user: postgres
    command: [postgres, -c, shared_buffers=256MB, -c, work_mem=32MB, -c, random_page_cost=1.1, -c, jit=off]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
      PENTADA_PASSWORD: ${PENTADA_PASSWORD:?set PENTADA_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
      - ./deploy/create-database.sql:/docker-entrypoint-initdb.d/create-database.sql:ro
    ports:
      - 127.0.0.1:5433:5432
    shm_size: 256mb
    healthcheck:
      # Over TCP, which the server opens only once its first set-up has ended.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=pentada]
      interval: 5s
      start_period: 60s
    stop_grace_period: 60s
    restart: unless-stopped

  pentada:
    build: .
    init: true
    environment:
      PENTADA_DATABASE_URL: postgresql://pentada@database/pentada
      PGPASSWORD: ${PENTADA_PASSWORD:?set PENTADA_PASSWORD in .env}
      PENTADA_CRCSAS_USER: ${PENTADA_CRCSAS_USER:-}
      PENTADA_CRCSAS_PASSWORD: ${PENTADA_CRCSAS_PASSWORD:-}
      PENTADA_ALERTS__WEBHOOK: ${PENTADA_ALERTS__WEBHOOK:-}
      PENTADA_ALERTS__NOTIFY: ${PENTADA_ALERTS__NOTIFY:-}
    volumes:
      - home:/data
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      database:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health', timeout=15)"]
      interval: 30s
      timeout: 20s
      start_period: 60s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    restart: unless-stopped

volumes:
  database:
  home:
