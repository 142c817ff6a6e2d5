# Postgres in place of Redis:  docker compose -f compose.yaml -f compose.postgres.yaml up -d
services:
  wallet-sso:
    environment:
      WALLET_SSO_STORE_REDIS_URL: ""
      WALLET_SSO_STORE_POSTGRES_URL: postgres://postgres@postgres/postgres
    depends_on: !override
      postgres:
        condition: service_healthy

  redis: !reset null

  # It has no password, so publish no port and put nothing else on this network.
  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_HOST_AUTH_METHOD: trust
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username postgres
      interval: 5s

volumes:
  postgres:
