package feed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"coppice/client"
	"coppice/internal/embedded"
	"coppice/internal/event"
	"coppice/internal/event/graphfile"
	"coppice/internal/generate"
	"coppice/internal/kafka"
)

const topic = "events"

func TestMain(m *testing.M) {
	writeGrace = time.Hour // so that a slow machine does not cut a write short
	m.Run()
}

type sourceFunc func() (event.Event, error)

func (f sourceFunc) Next() (event.Event, error) { return f() }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// connect returns a client of Kafka, and one to send with, which would create three partitions.
func connect(t *testing.T) (*kafka.Client, *client.Client) {
	servers := must(embedded.Start(embedded.Config{}))
	t.Cleanup(servers.Close)
	sender := must(client.Dial(t.Context(), client.Config{Brokers: servers.Brokers, Topic: topic, Partitions: 3}))
	t.Cleanup(func() { sender.Close() })
	client := must(kafka.Dial(t.Context(), kafka.Config{Brokers: servers.Brokers}))
	t.Cleanup(client.Close)
	return client, sender
}

func ring(events int) graphfile.Source {
	return must(generate.New("ring", generate.Options{Events: events}))
}

// stored returns a partition's records, as "key value".
func stored(t *testing.T, client *kafka.Client, partition int) (records []string) {
	for offset := int64(0); ; {
		chunk := must(client.Fetch(t.Context(), kafka.Partition{Topic: topic, Index: partition}, offset, 0))
		for _, r := range chunk.Records {
			records = append(records, string(r.Key)+" "+string(r.Value))
		}
		if offset = chunk.Next; offset >= chunk.End {
			return records
		}
	}
}

// checkTopic checks that three partitions hold the ring's first events, placed as Java's client would.
func checkTopic(t *testing.T, client *kafka.Client, events int) {
	t.Helper()
	var want [3][]string
	src := ring(events)
	for e, err := src.Next(); err == nil; e, err = src.Next() {
		key := event.AppendKey(nil, e.U, e.V)
		p := kafkago.Murmur2Balancer{}.Balance(kafkago.Message{Key: key}, 0, 1, 2)
		want[p] = append(want[p], string(key)+" "+string(event.AppendJSON(nil, e)))
	}
	for p := range want {
		if got := stored(t, client, p); !slices.Equal(got, want[p]) {
			t.Errorf("partition %d differs: %d records, want %d", p, len(got), len(want[p]))
		}
	}
}

func TestSendKeepsOrderInAnExistingTopic(t *testing.T) {
	const events = 100_000
	client, sender := connect(t)
	must(client.EnsureTopic(t.Context(), topic, 3, nil))
	if sent, err := Send(t.Context(), sender, ring(events), Options{}); sent != events || err != nil {
		t.Fatalf("got %d, %v", sent, err)
	}
	checkTopic(t, client, events)
}

func TestInterruptedSendCountsExactly(t *testing.T) {
	client, sender := connect(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	endless, n := ring(-1), 0
	src := sourceFunc(func() (event.Event, error) {
		if n++; n == 100_000 { // more than the queue holds, so some have been sent
			cancel()
		}
		return endless.Next()
	})
	sent, err := Send(ctx, sender, src, Options{})
	if sent == 0 || !errors.Is(err, context.Canceled) {
		t.Fatalf("got %d, %v", sent, err)
	}
	checkTopic(t, client, int(sent))
}

func TestQuietSourceIsFlushedAndCanBeLeft(t *testing.T) {
	client, sender := connect(t)
	must(client.EnsureTopic(t.Context(), topic, 1, nil))
	pipe, writer := io.Pipe()
	defer writer.Close()
	src := must(graphfile.New(io.MultiReader(strings.NewReader("+ b a\n"), pipe), "pipe", graphfile.Options{}))
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan string)
	go func() { result <- fmt.Sprint(Send(ctx, sender, src, Options{})) }()
	var chunk kafka.Chunk
	for len(chunk.Records) == 0 {
		chunk = must(client.Fetch(ctx, kafka.Partition{Topic: topic}, 0, time.Second))
	}
	cancel()
	if got := <-result; got != "1 context canceled" || string(chunk.Records[0].Key) != `["a","b"]` {
		t.Errorf("got %s, and the key %s", got, chunk.Records[0].Key)
	}
}

func TestPace(t *testing.T) {
	for _, rate := range []float64{0.5, 1, 3000, 100_000} {
		synctest.Test(t, func(t *testing.T) {
			src, start := Pace(t.Context(), ring(-1), rate), time.Now()
			for i := range 3000 {
				must(src.Next())
				if late := time.Since(start).Seconds() - float64(i)/rate; late < -1e-6 || late > 1e-6 {
					t.Fatalf("at rate %v, event %d is %v s late", rate, i, late)
				}
			}
		})
	}
}

func TestPaceMakesUpOnlyForShortDelays(t *testing.T) {
	for stall, want := range map[time.Duration]time.Duration{50 * time.Millisecond: 50 * time.Millisecond, time.Hour: 99 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			src := Pace(t.Context(), ring(-1), 1000)
			must(src.Next())
			time.Sleep(stall) // on the test's own clock
			start := time.Now()
			for range 100 {
				must(src.Next())
			}
			if got := time.Since(start); got != want {
				t.Errorf("after a stall of %v, 100 events took %v, want %v", stall, got, want)
			}
		})
	}
}
