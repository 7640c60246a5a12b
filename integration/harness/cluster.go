package harness

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Real reports whether this is a run on Apache Kafka and Redis, which can start more of them.
func Real() bool { return classpath() != "" }

func classpath() string { return os.Getenv("COPPICE_TEST_KAFKA_CLASSPATH") }

// Node is an Apache Kafka process that belongs to one test.
type Node struct {
	*Process
	// Address is that of its PLAINTEXT listener.
	Address string
	config  string
}

// StartKafka starts a single node. Its further listeners are given as NAME://HOST:PORT.
func StartKafka(t *testing.T, settings string, listeners ...string) *Node {
	t.Helper()
	address, controller := FreeAddress(t), FreeAddress(t)
	listeners = append(listeners, "PLAINTEXT://"+address, "CONTROLLER://"+controller)
	n := newNode(t, 1, controller, "listeners="+strings.Join(listeners, ",")+"\n"+settings)
	n.Address = address
	n.Start(t)
	return n.AwaitStart()
}

// StartCluster starts a controller and three brokers, which hold three copies of every partition.
func StartCluster(t *testing.T) (brokers []*Node) {
	t.Helper()
	const replicated = `
process.roles=broker
default.replication.factor=3
min.insync.replicas=2
offsets.topic.replication.factor=3
transaction.state.log.replication.factor=3
transaction.state.log.min.isr=2
broker.heartbeat.interval.ms=500
`
	controller := FreeAddress(t)
	newNode(t, 0, controller, "process.roles=controller\nbroker.session.timeout.ms=6000\ndefault.replication.factor=3\nlisteners=CONTROLLER://"+controller).Start(t)
	for id := 1; id <= 3; id++ {
		address := FreeAddress(t)
		n := newNode(t, id, controller, replicated+"listeners=PLAINTEXT://"+address)
		n.Address = address
		n.Start(t)
		brokers = append(brokers, n)
	}
	for _, n := range brokers {
		n.AwaitStart()
	}
	return brokers
}

// StartKafkaAsTheImageDoes configures and formats a node from the variables of Apache's container image.
func StartKafkaAsTheImageDoes(t *testing.T, variables []string) *Node {
	t.Helper()
	defaults, mounted, final := t.TempDir(), t.TempDir(), t.TempDir()
	for _, name := range []string{"server.properties", "log4j2.yaml", "tools-log4j2.yaml"} {
		Must(t, os.WriteFile(filepath.Join(defaults, name), nil, 0o600))
	}
	args := java("kafka.docker.KafkaDockerWrapper", "setup", "--default-configs-dir", defaults, "--mounted-configs-dir", mounted, "--final-configs-dir", final)
	setup := exec.Command(args[0], args[1:]...)
	setup.Env = append([]string{"CLUSTER_ID=coppice-test-cluster-A"}, variables...)
	if output, err := setup.CombinedOutput(); err != nil {
		t.Fatalf("setting a Kafka node up: %v\n%s", err, output)
	}
	n := &Node{config: filepath.Join(final, "server.properties")}
	n.Start(t)
	return n.AwaitStart()
}

// newNode formats a node's storage. Later settings override those of scripts/kafka.
func newNode(t *testing.T, id int, controller, settings string) *Node {
	t.Helper()
	base, err := os.ReadFile(Path(t, "scripts/kafka/server.properties"))
	Must(t, err)
	dir, voter := t.TempDir(), 0
	if !strings.Contains(settings, "process.roles") {
		voter = id
	}
	n := &Node{config: filepath.Join(dir, "server.properties")}
	Must(t, os.WriteFile(n.config, fmt.Appendf(base, "node.id=%d\ncontroller.quorum.voters=%d@%s\nlog.dirs=%s/data\n%s\n",
		id, voter, controller, dir, settings), 0o600))
	format := java("kafka.tools.StorageTool", "format", "--config", n.config, "--cluster-id", "coppice-test-cluster-A")
	if output, err := exec.Command(format[0], format[1:]...).CombinedOutput(); err != nil {
		t.Fatalf("formatting a Kafka node: %v\n%s", err, output)
	}
	return n
}

func java(args ...string) []string {
	return append([]string{"java", "-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", classpath()}, args...)
}

// Start starts the node, for the first time or after it has ended.
func (n *Node) Start(t *testing.T) {
	t.Helper()
	n.Process = StartDaemon(t, java("kafka.Kafka", n.config)...)
}

// AwaitStart waits until the node serves clients.
func (n *Node) AwaitStart() *Node {
	n.AwaitLog("Kafka Server started")
	return n
}

// Shutdown lets the node hand its partitions on, and waits until it is gone.
func (n *Node) Shutdown() {
	const terminated = 128 + int(syscall.SIGTERM)
	n.Signal(syscall.SIGTERM)
	n.Expect(terminated)
}
