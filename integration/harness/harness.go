// Package harness runs the built binaries against Kafka and Redis, for tests.
//
// The servers are embedded ones, or those in COPPICE_TEST_BROKERS and
// COPPICE_TEST_REDIS. Each test has a [Deployment] with a name of its own, so
// tests can share servers and run in parallel. Kafka is reached through
// franz-go, never through the product's client.
package harness

import (
	"errors"
	"flag"
	"fmt"
	"net"
	"os"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"coppice/internal/embedded"
)

const (
	// patience bounds every wait. It only turns a hang into a failure.
	patience     = 2 * time.Minute
	pollInterval = 20 * time.Millisecond
)

// Servers are the addresses of a Kafka cluster and a Redis.
type Servers struct {
	Brokers  []string
	RedisURL string
}

var (
	shared Servers
	binDir string
)

// Main runs a package's tests and returns their exit code. Call it from TestMain.
func Main(m *testing.M) int {
	// Many tests wait for a timeout of the product's, which would leave the cores idle. A -parallel still overrules this.
	if !Real() && !raceDetected() {
		_ = flag.Set("test.parallel", strconv.Itoa(2*runtime.GOMAXPROCS(0)))
	}
	stop, err := startServers()
	if err == nil {
		defer stop()
		binDir, err = os.MkdirTemp("", "coppice-bin-")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(binDir)
	return m.Run()
}

func startServers() (stop func(), err error) {
	brokers, redisURL := os.Getenv("COPPICE_TEST_BROKERS"), os.Getenv("COPPICE_TEST_REDIS")
	if (brokers == "") != (redisURL == "") {
		return nil, errors.New("set both COPPICE_TEST_BROKERS and COPPICE_TEST_REDIS, or neither")
	}
	if brokers != "" {
		shared = Servers{strings.Split(brokers, ","), redisURL}
		return func() {}, nil
	}
	servers, err := embedded.Start(embedded.Config{})
	if err != nil {
		return nil, err
	}
	shared = Servers{servers.Brokers, servers.RedisURL}
	return func() { servers.Close() }, nil
}

// FreeAddress returns a loopback address at which nothing listens now.
func FreeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// Eventually polls until a condition returns nil, and fails with its last error
// if it never does.
func Eventually(t *testing.T, condition func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for err := condition(); err != nil; err = condition() {
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", patience, err)
		}
		time.Sleep(pollInterval)
	}
}

// Must ends the test at an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
