# Apache Kafka, Redis and two workers on one machine. See docs/operations.md.
#
#   export TRUESTAR_WEB_TOKEN=$(openssl rand -hex 16)
#   docker compose up --build
#
# From the host, Kafka is at 127.0.0.1:9092, Redis at redis://127.0.0.1:6379 and the console at http://127.0.0.1:8080.
name: truestar

x-worker: &worker
  build: .
  environment:
    TRUESTAR_BROKER: kafka:19092
    TRUESTAR_REDIS: redis://redis:6379
    TRUESTAR_PARTITIONS: "4"
    TRUESTAR_HTTP: 0.0.0.0:8080
    TRUESTAR_WEB_TOKEN: ${TRUESTAR_WEB_TOKEN:?set it to a secret of 16 characters or more}
  depends_on:
    kafka: {condition: service_healthy}
    redis: {condition: service_healthy}
  healthcheck:
    test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8080/healthz')"]
    interval: 10s
    start_period: 30s
  init: true
  restart: unless-stopped

services:
  kafka:
    image: apache/kafka:4.1.1
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 15s
      timeout: 15s
      start_period: 60s
    restart: unless-stopped

  redis:
    image: redis:7
    # Redis is the record: every commit is on disk before it is answered, and nothing is ever evicted.
    command: [
      redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction, --save, "",
      --auto-aof-rewrite-min-size, 1gb, --rdbcompression, "no",
    ]
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep PONG"]
      interval: 5s
      start_period: 60s
    restart: unless-stopped

  worker-1:
    <<: *worker
    ports: ["127.0.0.1:8080:8080"]

  worker-2:
    <<: *worker
    ports: ["127.0.0.1:8081:8080"]

volumes:
  kafka:
  redis:
