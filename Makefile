# Extra flags for go test, such as TESTFLAGS='-v -run Restart'.
TESTFLAGS ?=

.PHONY: build test test-race test-real servers lint

# Both binaries, static, in bin/.
build:
	CGO_ENABLED=0 go build -trimpath -o bin/ ./cmd/...

# Every test, on the embedded servers. Needs only Go.
test:
	go test $(TESTFLAGS) ./...

# The same under the race detector, the binaries that integration/ drives included.
test-race:
	go test -race -timeout 30m $(TESTFLAGS) ./...

# integration/ on Apache Kafka and Redis.
test-real:
	scripts/servers.sh go test -count=1 -timeout 30m $(TESTFLAGS) ./integration/...

# Apache Kafka and Redis alone; prints their addresses.
servers:
	@scripts/servers.sh

lint:
	scripts/lint.sh
