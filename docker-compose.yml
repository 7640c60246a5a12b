# docker compose up --build                     the pipeline, fed by a generated graph
# docker compose run --build --rm integration   the integration suite, on this Kafka and Redis
# KAFKA_IMAGE, REDIS_IMAGE, GO_IMAGE and RUNTIME_IMAGE replace the images, as for a mirror.
name: coppice

services:
  kafka:
    image: ${KAFKA_IMAGE:-apache/kafka:4.4.0}
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      # Containers connect to kafka:19092, and programs on the host to 127.0.0.1:9092.
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS: 1000
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "localhost:19092", --list]
      interval: 10s
      timeout: 20s
      start_period: 1m

  # Redis needs no volume: the processor refills it.
  redis:
    image: ${REDIS_IMAGE:-redis:7.4-alpine}
    command: [redis-server, --save, ""]
    ports: ["127.0.0.1:6379:6379"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  processor:
    build: { context: ., target: runtime, args: [GO_IMAGE, RUNTIME_IMAGE] }
    command: [processor, run]
    environment:
      COPPICE_BROKERS: kafka:19092
      COPPICE_REDIS: redis://redis:6379
      COPPICE_STATE_DIR: /var/lib/coppice
      # No token, because the port is published on the host's loopback alone.
      COPPICE_HTTP: 0.0.0.0:8080
      COPPICE_HTTP_NO_AUTH: "true"
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["state:/var/lib/coppice"]
    read_only: true
    restart: unless-stopped
    stop_grace_period: 1m # time for the last checkpoint
    healthcheck:
      test: [CMD, processor, health, --http, "127.0.0.1:8080"]
      interval: 5s
      start_period: 1m
    depends_on:
      kafka: { condition: service_healthy }
      redis: { condition: service_healthy }

  producer:
    build: { context: ., target: runtime, args: [GO_IMAGE, RUNTIME_IMAGE] }
    command: [producer, generate, ring, --events, "1000000", --rate, "2000"]
    environment:
      COPPICE_BROKERS: kafka:19092
    read_only: true
    depends_on:
      processor: { condition: service_healthy }

  integration:
    profiles: [test]
    build: { context: ., target: test, args: [GO_IMAGE, RUNTIME_IMAGE] }
    environment:
      COPPICE_TEST_BROKERS: kafka:19092
      COPPICE_TEST_REDIS: redis://redis:6379
    depends_on:
      kafka: { condition: service_healthy }
      redis: { condition: service_healthy }

volumes:
  kafka:
  state:
