# heatbill on Kafka, on one machine: deploy/make-env && docker compose up --build -d
# See docs/it/deployment.md.
name: heatbill

x-everywhere: &everywhere
  HEATBILL_UTILITY: /etc/heatbill/utility.toml
  HEATBILL_PUBLIC_URL: ${HEATBILL_PUBLIC_URL:-http://127.0.0.1:8000}
  HEATBILL_LOG_FORMAT: json

x-on-kafka: &on-kafka
  <<: *everywhere
  HEATBILL_KAFKA: kafka:9092
  HEATBILL_DATABASE: postgresql://postgres:5432/heatbill

x-heatbill: &heatbill
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["./deploy/utility.toml:/etc/heatbill/utility.toml:ro"]
  networks: [default, data]

x-server: &server
  <<: *heatbill
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    migrate: {condition: service_completed_successfully}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - >-
        import http.client, sys; server = http.client.HTTPConnection('127.0.0.1:8000');
        server.request('GET', '/readyz'); sys.exit(server.getresponse().status != 200)
    interval: 10s
    timeout: 5s
    start_period: 2m

services:
  kafka:
    image: apache/kafka:4.3.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      # A year, where Kafka's default forgets a consumer's place after seven days down.
      KAFKA_OFFSETS_RETENTION_MINUTES: 525600
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      # With no replica, only the disk keeps an acknowledged event through a power cut.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: 1
    volumes: ["kafka:/var/lib/kafka/data"]
    networks: [data]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:9092"]
      interval: 15s
      timeout: 15s
      start_period: 2m

  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]  # a process opens up to 40
    shm_size: 256mb
    environment:
      POSTGRES_USER: heatbill
      POSTGRES_PASSWORD: ${HEATBILL_PASSWORD_OWNER:?run deploy/make-env}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale-provider=builtin --builtin-locale=C.UTF-8
    volumes: ["postgres:/var/lib/postgresql"]
    networks: [data]
    healthcheck:
      # By TCP, since the server that sets up a new volume listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, heatbill]
      interval: 5s
      start_period: 1m

  mail:
    image: axllent/mailpit:v1.27.11
    restart: unless-stopped
    ports: ["127.0.0.1:8025:8025"]
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 15s

  # As the owner, it also runs the other commands: docker compose run --rm --no-deps migrate runs
  migrate:
    <<: *heatbill
    command: [migrate, --roles]
    depends_on:
      kafka: {condition: service_healthy}
      postgres: {condition: service_healthy}
    environment:
      <<: *on-kafka
      PGUSER: heatbill
      PGPASSWORD: ${HEATBILL_PASSWORD_OWNER:?run deploy/make-env}
      HEATBILL_PASSWORD_CUSTOMERS: ${HEATBILL_PASSWORD_CUSTOMERS:?run deploy/make-env}
      HEATBILL_PASSWORD_TARIFFS: ${HEATBILL_PASSWORD_TARIFFS:?run deploy/make-env}
      HEATBILL_PASSWORD_METERING: ${HEATBILL_PASSWORD_METERING:?run deploy/make-env}
      HEATBILL_PASSWORD_RECEIVABLES: ${HEATBILL_PASSWORD_RECEIVABLES:?run deploy/make-env}
      HEATBILL_PASSWORD_BILLING: ${HEATBILL_PASSWORD_BILLING:?run deploy/make-env}
      HEATBILL_PASSWORD_NOTIFICATIONS: ${HEATBILL_PASSWORD_NOTIFICATIONS:?run deploy/make-env}
      HEATBILL_PASSWORD_ACCOUNTING: ${HEATBILL_PASSWORD_ACCOUNTING:?run deploy/make-env}

  console:
    <<: *server
    command: [service, console, --host, 0.0.0.0]
    ports: ["127.0.0.1:8000:8000"]
    networks: [default]
    environment:
      <<: *everywhere
      HEATBILL_SERVICE_URLS: http://{service}:8000

  customers:
    <<: *server
    command: [service, customers, --host, 0.0.0.0]
    ports: ["127.0.0.1:8001:8000"]
    environment:
      <<: *on-kafka
      PGUSER: heatbill_customers
      PGPASSWORD: ${HEATBILL_PASSWORD_CUSTOMERS:?run deploy/make-env}

  tariffs:
    <<: *server
    command: [service, tariffs, --host, 0.0.0.0]
    ports: ["127.0.0.1:8002:8000"]
    environment:
      <<: *on-kafka
      PGUSER: heatbill_tariffs
      PGPASSWORD: ${HEATBILL_PASSWORD_TARIFFS:?run deploy/make-env}

  metering:
    <<: *server
    command: [service, metering, --host, 0.0.0.0]
    ports: ["127.0.0.1:8003:8000"]
    environment:
      <<: *on-kafka
      PGUSER: heatbill_metering
      PGPASSWORD: ${HEATBILL_PASSWORD_METERING:?run deploy/make-env}

  receivables:
    <<: *server
    command: [service, receivables, --host, 0.0.0.0]
    cpu_shares: 340  # of 1024: on a busy machine, a run goes first
    ports: ["127.0.0.1:8004:8000"]
    environment:
      <<: *on-kafka
      PGUSER: heatbill_receivables
      PGPASSWORD: ${HEATBILL_PASSWORD_RECEIVABLES:?run deploy/make-env}

  billing:
    <<: *server
    command: [service, billing, --host, 0.0.0.0]
    ports: ["127.0.0.1:8005:8000"]
    environment:
      <<: *on-kafka
      PGUSER: heatbill_billing
      PGPASSWORD: ${HEATBILL_PASSWORD_BILLING:?run deploy/make-env}

  notifications:
    <<: *server
    command: [service, notifications, --host, 0.0.0.0]
    cpu_shares: 340
    ports: ["127.0.0.1:8006:8000"]
    environment:
      <<: *on-kafka
      PGUSER: heatbill_notifications
      PGPASSWORD: ${HEATBILL_PASSWORD_NOTIFICATIONS:?run deploy/make-env}
      HEATBILL_SMTP: smtp+plain://mail:1025
      HEATBILL_SEND_SAMPLES: "true"
      HEATBILL_RENDERERS: 2

  accounting:
    <<: *server
    command: [service, accounting, --host, 0.0.0.0]
    cpu_shares: 340
    ports: ["127.0.0.1:8007:8000"]
    environment:
      <<: *on-kafka
      PGUSER: heatbill_accounting
      PGPASSWORD: ${HEATBILL_PASSWORD_ACCOUNTING:?run deploy/make-env}

networks:
  default: {}
  data: {internal: true}

volumes:
  kafka: {}
  postgres: {}
