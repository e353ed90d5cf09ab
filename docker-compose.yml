# A Temporal server on PostgreSQL, with its Web UI. It has neither TLS nor authentication.
# See docs/how-to/temporal-server.md.

x-admin-tools: &admin-tools
  image: temporalio/admin-tools:1.31.0
  restart: "no"
  entrypoint: ["/bin/sh"]
  volumes:
    - ./deploy:/deploy:ro

services:
  postgres:
    image: postgres:16.10
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${DISTMON_COMPOSE_PASSWORD:-temporal}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets up a new volume listens only on its socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "temporal"]
      interval: 3s
      timeout: 3s
      retries: 40

  schema:
    <<: *admin-tools
    command: ["/deploy/temporal-schema.sh"]
    environment:
      SQL_PASSWORD: ${DISTMON_COMPOSE_PASSWORD:-temporal}
    depends_on:
      postgres:
        condition: service_healthy

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${DISTMON_COMPOSE_PASSWORD:-temporal}
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /deploy/temporal-settings.yml
    volumes:
      - ./deploy:/deploy:ro
    ports:
      - "${DISTMON_COMPOSE_IP:-127.0.0.1}:7233:7233"
    healthcheck:
      test: ["CMD", "nc", "-z", "127.0.0.1", "7233"]
      interval: 3s
      timeout: 3s
      retries: 60
    depends_on:
      schema:
        condition: service_completed_successfully

  namespace:
    <<: *admin-tools
    command: ["/deploy/temporal-namespace.sh"]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    depends_on:
      temporal:
        condition: service_healthy

  ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DISABLE_NEWS_FETCH: "true"
      # Over plain HTTP the browser keeps no secure cookie, and without the cookie the Web UI can send no signal.
      TEMPORAL_CSRF_COOKIE_INSECURE: "true"
      # The Web UI's "Reset" rewinds a history, and is easily taken for the reset of a package.
      TEMPORAL_WORKFLOW_RESET_DISABLED: "true"
    ports:
      - "${DISTMON_COMPOSE_UI_IP:-127.0.0.1}:8233:8080"
    healthcheck:
      test: ["CMD", "nc", "-z", "127.0.0.1", "8080"]
      interval: 5s
      timeout: 3s
      retries: 20
    depends_on:
      namespace:
        condition: service_completed_successfully

volumes:
  postgres: {}
