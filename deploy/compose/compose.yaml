# One server for a lab. docs/deploy.md says how to make the three files in secrets/.
name: ibse
services:
  server:
    build: ../..
    image: ibse:0.1.0
    restart: unless-stopped
    stop_grace_period: 60s
    ports:
      - "50051:50051"
      - "127.0.0.1:9464:9464"
    environment:
      IBSE_TLS_CERT: /run/secrets/tls.crt
      IBSE_TLS_KEY: /run/secrets/tls.key
      IBSE_TOKENS: /run/secrets/tokens
      IBSE_METRICS: 0.0.0.0:9464
      IBSE_LOG_FORMAT: json
    secrets: [tls.crt, tls.key, tokens]
    volumes:
      - data:/data
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging:
      driver: local
secrets:
  tls.crt: { file: secrets/tls.crt }
  tls.key: { file: secrets/tls.key }
  tokens: { file: secrets/tokens }
volumes:
  data: {}
