# wallet-sso on Redis, at http://localhost:4361. See docs/deployment.md.
services:
  wallet-sso:
    build: .
    restart: unless-stopped
    ports:
      - 127.0.0.1:4361:4361
    # Any setting goes in this file, as its environment variable.
    env_file:
      - path: .env
        required: false
    environment:
      WALLET_SSO_ISSUER: ${WALLET_SSO_ISSUER:-http://localhost:4361}
      # Behind a proxy on this host, set it to 172.29.43.1: requests come from the gateway below, not from 127.0.0.1.
      WALLET_SSO_TRUST_PROXY: ${WALLET_SSO_TRUST_PROXY:-}
      WALLET_SSO_STORE_REDIS_URL: redis://redis:6379
    volumes:
      # Holds the master key, without which the data in Redis is of no use.
      - home:/var/lib/wallet-sso
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    depends_on:
      redis:
        condition: service_healthy

  # It has no password, so publish no port and put nothing else on this network.
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: redis-server --appendonly yes --appendfsync always --maxmemory-policy noeviction
    volumes:
      - redis:/data
    healthcheck:
      test: redis-cli ping | grep -q PONG
      interval: 5s

networks:
  default:
    ipam:
      config:
        # Fixed, so that the gateway's address is known.
        - subnet: 172.29.43.0/24
          gateway: 172.29.43.1

volumes:
  home:
  redis:
