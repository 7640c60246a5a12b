package kafka

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// A rig is a cluster, a client of ours and a new topic.
type rig struct {
	*Client
	t       *testing.T
	ctx     context.Context
	brokers []string
	part    Partition

	fake    *kfake.Cluster // nil on a real cluster
	hangUp  atomic.Bool    // close the connection in place of the next answer
	silence atomic.Bool    // swallow the next answer
}

// anyRig uses the cluster in COPPICE_TEST_BROKERS, if there is one.
func anyRig(t *testing.T) *rig {
	brokers := os.Getenv("COPPICE_TEST_BROKERS")
	if brokers == "" {
		return fakeRig(t)
	}
	r := &rig{t: t, brokers: strings.Split(brokers, ",")}
	r.connect()
	return r
}

func fakeRig(t *testing.T, options ...kfake.Opt) *rig {
	r := &rig{t: t}
	r.fake = startFake(t, append(options, kfake.ListenFn(func(network, address string) (net.Listener, error) {
		listener, err := net.Listen(network, address)
		return lossyListener{listener, r}, err
	}))...)
	r.brokers = r.fake.ListenAddrs()
	r.connect()
	return r
}

func startFake(t *testing.T, options ...kfake.Opt) *kfake.Cluster {
	fake, err := kfake.NewCluster(options...)
	check(t, err)
	t.Cleanup(fake.Close)
	return fake
}

func (r *rig) connect() {
	ctx, cancel := context.WithTimeout(r.t.Context(), time.Minute)
	r.t.Cleanup(cancel)
	client, err := Dial(ctx, Config{Brokers: r.brokers})
	check(r.t, err)
	r.t.Cleanup(client.Close)
	r.ctx, r.Client = ctx, client
	r.part = r.newTopic(nil)
}

// newTopic returns the first of a new topic's two partitions.
func (r *rig) newTopic(config map[string]string) Partition {
	topic, err := r.EnsureTopic(r.ctx, "test-"+rand.Text(), 2, config)
	check(r.t, err)
	return Partition{Topic: topic.Name}
}

func (r *rig) producer(name string) *Producer {
	if name != "" {
		name = r.part.Topic + "-" + name
	}
	p, err := r.NewProducer(r.ctx, name, time.Minute)
	check(r.t, err)
	return p
}

func (r *rig) franz(options ...kgo.Opt) *kgo.Client {
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(r.brokers...), kgo.RecordPartitioner(kgo.ManualPartitioner()))...)
	check(r.t, err)
	r.t.Cleanup(client.Close)
	return client
}

// stage writes values in p's transaction, and leaves it open.
func (r *rig) stage(p *Producer, values ...string) {
	r.t.Helper()
	check(r.t, p.Begin(r.ctx, r.part))
	_, err := p.Send(r.ctx, r.part, batchOf(values...))
	check(r.t, err)
}

func (r *rig) commit(p *Producer, values ...string) {
	r.t.Helper()
	r.stage(p, values...)
	check(r.t, p.Commit(r.ctx))
}

// seal appends a last record, so that readers know when they have seen everything.
func (r *rig) seal(part Partition) (offset int64) {
	end, err := r.producer("").Send(r.ctx, part, batchOf("seal"))
	check(r.t, err)
	return end - 1
}

// read returns our view of the committed records in [from, to).
func (r *rig) read(part Partition, from, to int64) (records []Record) {
	r.t.Helper()
	for from < to {
		chunk, err := r.Fetch(r.ctx, part, from, time.Second)
		check(r.t, err)
		records, from = append(records, chunk.Records...), chunk.Next
	}
	return slices.DeleteFunc(records, func(record Record) bool { return record.Offset >= to })
}

// readWithFranz returns franz-go's view of the committed records before the seal.
func (r *rig) readWithFranz(part Partition, seal int64) (records []Record) {
	client := r.franz(kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.ConsumePartitions(
		map[string]map[int32]kgo.Offset{part.Topic: {int32(part.Index): kgo.NewOffset().AtStart()}}))
	defer client.Close()
	for {
		fetches := client.PollFetches(r.ctx)
		check(r.t, fetches.Err())
		for _, theirs := range fetches.Records() {
			if theirs.Offset == seal {
				return records
			}
			record := Record{Offset: theirs.Offset, Time: theirs.Timestamp.UnixMilli(), Key: theirs.Key, Value: theirs.Value}
			for _, h := range theirs.Headers {
				record.Headers = append(record.Headers, Header(h))
			}
			records = append(records, record)
		}
	}
}

// committed returns what part holds, having checked that both clients agree on it.
func (r *rig) committed(part Partition) []Record {
	r.t.Helper()
	seal := r.seal(part)
	first, _, err := r.Bounds(r.ctx, part)
	check(r.t, err)
	ours := r.read(part, first, seal)
	wantRecords(r.t, ours, r.readWithFranz(part, seal))
	return ours
}

func (r *rig) wantValues(part Partition, want ...string) {
	r.t.Helper()
	if got := valuesOf(r.committed(part)); !slices.Equal(got, want) {
		r.t.Fatalf("%v holds %d values %.40q, want %d values %.40q", part, len(got), got, len(want), want)
	}
}

// onNext sets flag when the next request with this key arrives, and counts such requests.
func (r *rig) onNext(key kmsg.Key, flag *atomic.Bool) *kfake.FaultHandle {
	var seen atomic.Bool
	return r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{key}, Observe: true, Count: -1, When: func(kmsg.Request) bool {
		if !seen.Swap(true) {
			flag.Store(true)
		}
		return true
	}})
}

type lossyListener struct {
	net.Listener
	rig *rig
}

func (l lossyListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return lossyConn{conn, l.rig}, err
}

type lossyConn struct {
	net.Conn
	rig *rig
}

func (c lossyConn) Write(response []byte) (int, error) {
	switch {
	case c.rig.hangUp.Swap(false):
		return 0, errors.Join(net.ErrClosed, c.Close())
	case c.rig.silence.Swap(false):
		return len(response), nil
	}
	return c.Conn.Write(response)
}

func batchOf(values ...string) *Batch {
	var b Batch
	for _, value := range values {
		b.Add([]byte("key"), []byte(value))
	}
	return &b
}

func valuesOf(records []Record) (values []string) {
	for _, record := range records {
		values = append(values, string(record.Value))
	}
	return values
}

// numbered returns n distinct values of the given width.
func numbered(n, width int) (values []string) {
	for i := range n {
		values = append(values, fmt.Sprintf("%0*d", width, i))
	}
	return values
}

// wantRecords tells nil from empty.
func wantRecords(t *testing.T, got, want []Record) {
	t.Helper()
	same := func(a, b []byte) bool { return string(a) == string(b) && (a == nil) == (b == nil) }
	if len(got) != len(want) {
		t.Fatalf("got %d records, want %d", len(got), len(want))
	}
	for i, g := range got {
		w := want[i]
		if g.Offset != w.Offset || g.Time != w.Time || !same(g.Key, w.Key) || !same(g.Value, w.Value) ||
			!slices.EqualFunc(g.Headers, w.Headers, func(a, b Header) bool { return a.Key == b.Key && same(a.Value, b.Value) }) {
			t.Fatalf("record %d is %#v, want %#v", i, g, w)
		}
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got the error %v, want %v", got, want)
	}
}

func wantMessage(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want one with %q", err, text)
	}
}
