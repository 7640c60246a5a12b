package stream

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/internal/cache"
	"coppice/internal/engines"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

var (
	testEngine = engines.Config{Name: "certified", Slack: 1}
	testInput  = kafka.Partition{Topic: "t.events"}
	testOutput = outputsOf("t", 0)
)

// rig is a deployment on embedded servers, with a model of the graph that its input describes.
type rig struct {
	*testing.T
	ctx    context.Context
	config Config
	broker *kfake.Cluster
	kafka  *kafka.Client
	admin  *kadm.Client
	redis  *miniredis.Miniredis
	cache  *cache.Client
	log    logBuffer

	random *rand.Rand
	edges  map[[2]string]bool
	events int64
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	r := &rig{T: t, ctx: ctx, redis: miniredis.RunT(t), random: rand.New(rand.NewPCG(1, 2)), edges: map[[2]string]bool{}}
	var err error
	r.broker, err = kfake.NewCluster(kfake.NumBrokers(1), kfake.DefaultNumPartitions(1))
	r.must(err)
	t.Cleanup(r.broker.Close)
	r.kafka, err = kafka.Dial(ctx, kafka.Config{Brokers: r.broker.ListenAddrs()})
	r.must(err)
	t.Cleanup(r.kafka.Close)
	r.admin, err = kadm.NewOptClient(kgo.SeedBrokers(r.broker.ListenAddrs()...))
	r.must(err)
	t.Cleanup(r.admin.Close)
	r.cache, err = cache.Connect(cache.Config{URL: "redis://" + r.redis.Addr()})
	r.must(err)
	t.Cleanup(r.cache.Close)
	r.config = Defaults("t")
	r.config.Engine, r.config.Batch, r.config.StateDir = testEngine, 100, t.TempDir()
	r.config.CheckpointInterval, r.config.Log = time.Hour, slog.New(slog.NewTextHandler(&r.log, nil))
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatalf("%v\nlog:\n%s", err, &r.log)
	}
}

// write publishes a batch in a transaction, so that a marker follows it.
func (r *rig) write(p kafka.Partition, batch *kafka.Batch) {
	r.Helper()
	_, err := r.kafka.EnsureTopic(r.ctx, p.Topic, 1, nil)
	r.must(err)
	producer, err := r.kafka.NewProducer(r.ctx, "test", time.Minute)
	r.must(err)
	r.must(producer.Begin(r.ctx, p))
	_, err = producer.Send(r.ctx, p, batch)
	r.must(err)
	r.must(producer.Commit(r.ctx))
}

func (r *rig) send(p kafka.Partition, records ...string) {
	r.Helper()
	var batch kafka.Batch
	for _, record := range records {
		batch.Add(nil, []byte(record))
	}
	r.write(p, &batch)
	r.events += int64(len(records))
}

// churn sends random inserts and deletes, among vertices whose ids need escaping.
func (r *rig) churn(events int) {
	r.Helper()
	records := make([]string, events)
	for i := range records {
		u, v := fmt.Sprintf("\"é\n%d", r.random.IntN(40)), strconv.Itoa(r.random.IntN(40))
		op := "insert"
		if r.edges[[2]string{u, v}] = true; r.random.IntN(3) == 0 {
			op = "delete"
			delete(r.edges, [2]string{u, v})
		}
		records[i] = fmt.Sprintf(`{"op":%q,"u":%q,"v":%q}`, op, u, v)
	}
	r.send(testInput, records...)
}

// running is a shard in the background.
type running struct {
	*Shard
	cancel func()
	wait   func() error
}

func (s running) stop() error {
	s.cancel()
	return s.wait()
}

func (r *rig) start() running {
	ctx, cancel := context.WithCancel(r.ctx)
	shard, result := NewShard(r.config), make(chan error, 1)
	go func() { result <- shard.Run(ctx, r.kafka, r.cache) }()
	s := running{shard, cancel, sync.OnceValue(func() error { return <-result })}
	r.Cleanup(func() { _ = s.stop() })
	return s
}

func (r *rig) tryUntilEnd() (output.Summary, error) {
	config := r.config
	config.UntilEnd = true
	shard := NewShard(config)
	err := shard.Run(r.ctx, r.kafka, r.cache)
	return shard.Status().Summary, err
}

// runUntilEnd processes the input so far, and audits the result.
func (r *rig) runUntilEnd() output.Summary {
	r.Helper()
	summary, err := r.tryUntilEnd()
	r.must(err)
	r.audit(summary)
	return summary
}

func (r *rig) wantError(err error, parts ...string) {
	r.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			r.Fatalf("got error %v, want one with %q", err, part)
		}
	}
}

func (r *rig) wantLog(part string) {
	r.Helper()
	if !strings.Contains(r.log.String(), part) {
		r.Fatalf("no %q in the log:\n%s", part, &r.log)
	}
}

func (r *rig) await(s running, what string, done func(Status) bool) Status {
	r.Helper()
	for {
		if status := s.Status(); done(status) {
			return status
		}
		select {
		case <-s.stopped:
			r.Fatalf("waiting for %s, the shard stopped: %v", what, s.wait())
		case <-time.After(time.Millisecond):
		}
	}
}

// settle waits until all input is published and in Redis.
func (r *rig) settle(s running) output.Summary {
	r.Helper()
	_, err := r.kafka.EnsureTopic(r.ctx, testInput.Topic, 1, nil)
	r.must(err)
	_, end, err := r.kafka.Bounds(r.ctx, testInput)
	r.must(err)
	return r.await(s, "the input's end", func(s Status) bool {
		return s.Ready && s.Summary.Events == r.events && s.Summary.Input[testInput.Topic][0] == end &&
			s.RedisFault == nil && s.RedisEpoch == s.Summary.Epoch
	}).Summary
}

func (r *rig) records(p kafka.Partition) (records []kafka.Record) {
	r.Helper()
	first, end, err := r.kafka.Bounds(r.ctx, p)
	r.must(err)
	for chunk, err := range r.kafka.Scan(r.ctx, p, first, end) {
		r.must(err)
		records = append(records, chunk.Records...)
	}
	return records
}

type published struct {
	From, To, Vertex string
	Colour           int
}

// table returns the newest value under each key of a partition.
func (r *rig) table(p kafka.Partition) map[string]published {
	r.Helper()
	table := map[string]published{}
	for _, record := range r.records(p) {
		delete(table, string(record.Key))
		if record.Value != nil {
			var value published
			r.must(json.Unmarshal(record.Value, &value))
			table[string(record.Key)] = value
		}
	}
	return table
}

// audit holds the topics and Redis against the model.
func (r *rig) audit(summary output.Summary) {
	r.Helper()
	if summary.Events != r.events || summary.Edges != len(r.edges) {
		r.Fatalf("summary has %d events and %d edges, want %d and %d", summary.Events, summary.Edges, r.events, len(r.edges))
	}
	edges, colours := map[[2]string]bool{}, r.table(testOutput.colours)
	for _, e := range r.table(testOutput.orientation) {
		edges[[2]string{min(e.From, e.To), max(e.From, e.To)}] = true
		if colours[e.From].Colour == colours[e.To].Colour {
			r.Fatalf("neighbours %q and %q share a colour", e.From, e.To)
		}
	}
	if !maps.Equal(edges, r.edges) {
		r.Fatalf("the topic's %d edges are not the model's %d", len(edges), len(r.edges))
	}
	for i, record := range r.records(testOutput.epochs) {
		s, err := output.ParseSummary(record.Value)
		if r.must(err); s.Epoch != uint64(i+1) {
			r.Fatalf("summary %d is of epoch %d", i+1, s.Epoch)
		}
	}
	r.auditRedis(summary.Epoch, colours)
}

func (r *rig) auditRedis(epoch uint64, colours map[string]published) {
	r.Helper()
	vertices, _ := r.redis.HKeys("{t}:colours")
	if got, _ := r.redis.Get("{t}:epoch"); got != strconv.FormatUint(epoch, 10) || len(vertices) != len(colours) {
		r.Fatalf("Redis has %d vertices at epoch %q, want %d at %d", len(vertices), got, len(colours), epoch)
	}
	for v, want := range colours {
		if got := r.redis.HGet("{t}:colours", v); got != strconv.Itoa(want.Colour) {
			r.Fatalf("Redis gives %q colour %q, want %d", v, got, want.Colour)
		}
	}
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
