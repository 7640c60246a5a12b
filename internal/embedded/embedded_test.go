package embedded

import (
	"errors"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"coppice/internal/cache"
	"coppice/internal/kafka"
)

var partition = kafka.Partition{Topic: "topic"}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, config Config) *Servers {
	servers, err := Start(config)
	check(t, err)
	t.Cleanup(servers.Close)
	return servers
}

func TestRedisAnswers(t *testing.T) {
	client, err := cache.Connect(cache.Config{URL: start(t, Config{RedisAddr: "localhost:0"}).RedisURL})
	check(t, err)
	defer client.Close()
	check(t, client.Shard("probe", 0, 1).Claim(t.Context()))
}

func TestOnlyLoopbackIsAccepted(t *testing.T) {
	for address, want := range map[string]string{
		"": "127.0.0.1:0", "localhost:9092": "127.0.0.1:9092", "127.0.0.2:1": "127.0.0.2:1", "[::1]:6379": "[::1]:6379",
		":9092": "", "0.0.0.0:9092": "", "[::]:9092": "", "192.0.2.1:9092": "", "localhost.invalid:9092": "",
		"localhost": "", "localhost:": "", "localhost:65536": "",
	} {
		if got, err := loopback("Kafka", address); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v; want %q", address, got, err, want)
		}
	}
}

func TestAPortInUseIsExplained(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	taken := listener.Addr().String()
	for server, config := range map[string]Config{"Kafka": {KafkaAddr: taken}, "Redis": {RedisAddr: taken}} {
		_, err := Start(config)
		if !errors.Is(err, syscall.EADDRINUSE) || !strings.Contains(err.Error(), server+" cannot listen at "+taken) {
			t.Errorf("%s: got %v", server, err)
		}
	}
}

// A writer is a client and a transactional producer that have recovered the way the processor does.
type writer struct {
	t        *testing.T
	client   *kafka.Client
	producer *kafka.Producer
	topic    kafka.Topic
}

func newWriter(t *testing.T, servers *Servers) *writer {
	client, err := kafka.Dial(t.Context(), kafka.Config{Brokers: servers.Brokers})
	check(t, err)
	t.Cleanup(client.Close)
	topic, err := client.EnsureTopic(t.Context(), partition.Topic, 1, nil)
	check(t, err)
	producer, err := client.NewProducer(t.Context(), "writer", time.Minute)
	check(t, err)
	// Killed inside a transaction, kfake writes no abort marker. This one stands in for it.
	check(t, producer.Begin(t.Context(), partition))
	check(t, producer.Abort(t.Context()))
	return &writer{t: t, client: client, producer: producer, topic: topic}
}

func (w *writer) stage(value string) {
	var b kafka.Batch
	b.Add(nil, []byte(value))
	check(w.t, w.producer.Begin(w.t.Context(), partition))
	_, err := w.producer.Send(w.t.Context(), partition, &b)
	check(w.t, err)
}

func (w *writer) commit(value string) {
	w.stage(value)
	check(w.t, w.producer.Commit(w.t.Context()))
}

func (w *writer) values() (values []string) {
	chunk, err := w.client.Fetch(w.t.Context(), partition, 0, 0)
	check(w.t, err)
	for _, record := range chunk.Records {
		values = append(values, string(record.Value))
	}
	return values
}

func TestCommittedDataOutlivesStopsAndCrashes(t *testing.T) {
	dir := t.TempDir()
	var want []string
	var first kafka.Topic
	for i, ending := range []string{"stop", "crash", "crash", "stop", "stop", "crash", "stop"} {
		servers := start(t, Config{DataDir: dir})
		w := newWriter(t, servers)
		if i == 0 {
			first = w.topic
		}
		w.commit(ending)
		want = append(want, ending)
		if got := w.values(); !slices.Equal(got, want) || w.topic != first {
			t.Fatalf("run %d has %q in %v, want %q in %v", i, got, w.topic, want, first)
		}
		w.stage("left open")
		if ending == "crash" { // the files as a killed process leaves them
			image := t.TempDir()
			check(t, os.CopyFS(image, os.DirFS(dir)))
			dir = image
		}
		servers.Close()
	}
}
