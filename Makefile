# Extra flags for go test, such as TESTFLAGS='-v -run Restart'.
TESTFLAGS ?=
# Extra flags for the benchmarks, such as BENCHFLAGS='--runs 5'.
BENCHFLAGS ?=

.PHONY: build dist test test-race test-real test-debezium test-python test-deploy soak soak-cluster servers lint bench bench-growth bench-colours bench-shards bench-split bench-restart bench-library bench-size bench-pipeline bench-tool

# Both binaries, static, in bin/.
build:
	CGO_ENABLED=0 go build -trimpath -o bin/ ./cmd/processor ./cmd/producer

# The same for each of PLATFORMS, in dist/.
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
dist:
	scripts/dist.sh $(PLATFORMS)

# Every test, on the embedded servers. Needs only Go.
test:
	go test $(TESTFLAGS) ./...

# The same under the race detector, the binaries that integration/ drives included.
test-race:
	go test -race -timeout 30m $(TESTFLAGS) ./...

# integration/ on Apache Kafka and Redis.
test-real:
	scripts/servers.sh go test -count=1 -timeout 30m $(TESTFLAGS) ./integration/...

# PostgreSQL through Kafka Connect and Debezium: the graph equals the table.
test-debezium:
	scripts/debezium.sh go test -count=1 -timeout 15m -run DebeziumKeeps $(TESTFLAGS) ./integration

# The Python example: linted, type-checked and run.
test-python:
	scripts/python.sh

# The files in deploy/ and docker-compose.yml, with the real Prometheus, Helm and Compose.
test-deploy:
	scripts/deploy.sh

# KILLS kills among other faults, within MINUTES, on the graph file STREAM or on generated events.
KILLS ?= 200
MINUTES ?= 30
soak:
	scripts/servers.sh go test -count=1 -timeout 0 -v -run Soak ./integration -soak.kills $(KILLS) -soak.time $(MINUTES)m \
		$(if $(STREAM),-soak.stream "$(abspath $(STREAM))") $(TESTFLAGS)

# CLUSTER_KILLS kills under load on three brokers, which are killed in turn too.
CLUSTER_KILLS ?= 1000
soak-cluster:
	scripts/servers.sh go test -count=1 -timeout 0 -v -run ThreeBrokersUnderLoad ./integration -cluster.kills $(CLUSTER_KILLS) $(TESTFLAGS)

# Apache Kafka and Redis alone; prints their addresses.
servers:
	@scripts/servers.sh

lint:
	scripts/lint.sh

streams = "$(or $(STREAMS),$(error set STREAMS to a folder of .seq streams))"

bench-tool: build
	go build -o bin/ ./cmd/benchmark

# The engine on the streams in STREAMS, beside the binary PEER if that is set.
bench: bench-tool
	bin/benchmark engine --streams $(streams) $(if $(PEER),--peer "$(PEER)") $(BENCHFLAGS)

# Counted work against the size of the graph, for every engine. Redraws docs/growth.svg.
bench-growth: bench-tool
	bin/benchmark growth --chart docs/growth.svg $(BENCHFLAGS)

# Colours and recolourings on the streams in STREAMS.
bench-colours: bench-tool
	bin/benchmark colours --streams $(streams) $(BENCHFLAGS)

# The forests that shards cost on the streams in STREAMS.
bench-shards: bench-tool
	bin/benchmark shards --streams $(streams) $(BENCHFLAGS)

# The colours of --split graph on the streams in STREAMS.
bench-split: bench-tool
	bin/benchmark split --streams $(streams) $(BENCHFLAGS)

# A restart of fractional and surplus beside a rebuild, on the streams in STREAMS.
bench-restart: bench-tool
	bin/benchmark restart --streams $(streams) $(BENCHFLAGS)

# The Go library beside processor replay on the streams in STREAMS.
bench-library: bench-tool
	bin/benchmark library --streams $(streams) $(BENCHFLAGS)

# With RELEASE, a folder of an earlier release's binaries, the next two alternate it with this build.
release = $(if $(RELEASE),--release "$(RELEASE)")
# Their broker has the heap and collector that its own launcher gives it.
bench-size bench-pipeline: export KAFKA_JVM_FLAGS ?= -Xms1g -Xmx1g -XX:+UseG1GC -XX:MaxGCPauseMillis=20

# Memory, restores, checkpoints and implicit colours on large graphs.
bench-size: bench-tool
	scripts/servers.sh bin/benchmark size $(release) $(BENCHFLAGS)

# Throughput, latency and the implicit cache on Apache Kafka and Redis, with the graph files in STREAM.
bench-pipeline: bench-tool
	scripts/servers.sh bin/benchmark pipeline $(STREAM) $(release) --warm-up 1m $(BENCHFLAGS)
