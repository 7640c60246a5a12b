package stream

import (
	"encoding/json"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/share"
	"coppice/internal/state"
)

const testShards = 4

func newSplitRig(t *testing.T) *rig {
	r := newRig(t)
	r.config.Shards, r.config.SplitGraph, r.config.UntilEnd = testShards, true, true
	return r
}

// drainSplit runs every shard to the end of the input, audits them, and returns the sums of their counts.
func (r *rig) drainSplit() (sum output.Summary) {
	r.Helper()
	p := NewProcessor(r.config)
	r.must(p.Run(r.ctx, r.kafka, r.cache))
	edges, colours := map[[2]string]bool{}, map[string]int{}
	for shard, status := range p.Statuses() {
		s, out := status.Summary, outputsOf("t", shard)
		sum.Events, sum.Edges, sum.Rejected = sum.Events+s.Events, sum.Edges+s.Edges, sum.Rejected+int64(len(r.records(out.rejects)))
		for _, e := range r.table(out.orientation) {
			edges[[2]string{min(e.From, e.To), max(e.From, e.To)}] = true
		}
		for id, c := range r.table(out.colours) {
			if colours[id] = c.Colour; r.redis.HGet(fmt.Sprintf("{t}:colours:%d", shard), id) != strconv.Itoa(c.Colour) {
				r.Fatalf("Redis lacks colour %d of %q in shard %d", c.Colour, id, shard)
			}
		}
	}
	if !maps.Equal(edges, r.edges) || sum.Edges != len(edges) || sum.Events != r.events {
		r.Fatalf("the shards have %d edges, count %d and have had %d events; want %d edges and %d events", len(edges), sum.Edges, sum.Events, len(r.edges), r.events)
	}
	colourOf := func(id string) int { return max(colours[id], share.Partition([]byte(id), testShards)) }
	for e := range edges {
		if colourOf(e[0]) == colourOf(e[1]) {
			r.Fatalf("neighbours %q share a colour", e)
		}
	}
	return sum
}

func TestASplitGraphCountsAndRejectsEachRecordOnce(t *testing.T) {
	r := newSplitRig(t)
	r.churn(700)
	r.send(testInput, "nonsense", `{"op":`, "+ a a", "delete-vertex 7")
	maps.DeleteFunc(r.edges, func(e [2]string, _ bool) bool { return e[1] == "7" })
	if sum := r.drainSplit(); sum.Rejected != 2 {
		t.Errorf("%d rejects, want 2", sum.Rejected)
	}
	r.churn(300)
	r.drainSplit() // from checkpoints
	r.config.StateDir = t.TempDir()
	r.churn(300)
	r.drainSplit()
	if log := r.log.String(); strings.Contains(log, "WARN") && strings.Contains(log, "add up") {
		t.Error(log)
	}
}

func TestEveryShardOfASplitGraphHasTheWholeInputsClock(t *testing.T) {
	r := newSplitRig(t)
	r.config.Rules.Rules = state.Rules{Window: time.Minute, CountRepeats: true}
	insert := func(v int, at int64) string { return fmt.Sprintf(`{"op":"insert","u":"a","v":"b%d","ts":%d}`, v, at) }
	var records []string
	for v := range 40 {
		records = append(records, insert(v, 1_700_000_000))
	}
	// One event, of one shard, ends the edges of all.
	r.send(testInput, append(records, insert(40, 1_700_000_061), insert(41, time.Now().Unix()+1e8))...)
	r.edges[[2]string{"a", "b40"}] = true
	if sum := r.drainSplit(); sum.Rejected != 1 {
		t.Errorf("%d rejects, want that of the record from the future", sum.Rejected)
	}
}

func TestARowMayMoveBetweenShards(t *testing.T) {
	r := newSplitRig(t)
	row := func(v int) map[string]string { return map[string]string{"u": "a", "v": "b" + strconv.Itoa(v)} }
	var records []string
	for v := range 30 {
		change := map[string]any{"op": "u", "before": row(v - 1), "after": row(v), "source": map[string]string{}}
		if v == 0 {
			change["op"], change["before"] = "c", nil
		}
		record, err := json.Marshal(change)
		r.must(err)
		records = append(records, string(record))
	}
	r.send(testInput, records...)
	r.events += 29 // an update is two
	r.edges[[2]string{"a", "b29"}] = true
	r.drainSplit()
}

func TestTheLayoutCannotChange(t *testing.T) {
	r := newSplitRig(t)
	r.churn(50)
	r.drainSplit()
	before := len(r.records(testOutput.epochs))
	for want, change := range map[string]func(*Config){
		"--split graph": func(c *Config) { c.SplitGraph = false },
		"--shards 4":    func(c *Config) { c.Shards = 2 },
	} {
		config := r.config
		change(&config)
		r.wantError(NewProcessor(config).Run(r.ctx, r.kafka, r.cache), "was built with "+want, "processor reset")
	}
	if after := len(r.records(testOutput.epochs)); after != before {
		t.Errorf("a refused start has published %d epochs", after-before)
	}
}

func TestShardsOfOneProcessShareAFetch(t *testing.T) {
	r := newSplitRig(t)
	r.churn(200)
	var fetches atomic.Int32
	r.broker.ControlKey(int16(kmsg.Fetch), func(kmsg.Request) (kmsg.Response, error, bool) {
		fetches.Add(1)
		return nil, nil, false
	})
	r.config.taps = new(taps)
	var readers []fetcher
	for shard := range testShards {
		s := &source{config: r.config, client: r.kafka, sawEnd: func(kafka.Partition, int64) {}}
		s.config.Shard = shard
		fetch, done := s.open(testInput, 0)
		defer done()
		readers = append(readers, fetch)
	}
	items := 0
	for _, fetch := range readers {
		b, err := fetch(r.ctx, request{partition: testInput, span: span{0, 200}, epoch: kafka.NoLeaderEpoch})
		r.must(err)
		items += len(b.items)
	}
	if items != 200 || fetches.Load() != 1 {
		t.Errorf("%d fetches gave %d events, want 1 and 200", fetches.Load(), items)
	}
}

// BenchmarkDealing gives what a shard pays to drop an event that is already decoded.
func BenchmarkDealing(b *testing.B) {
	block, split := &block{next: 1 << 16, end: 1 << 16}, share.Split{Shards: 8}
	for i := range block.next {
		u, v := strconv.FormatInt(i*7919%100_000, 10), strconv.FormatInt(i, 10)
		block.items = append(block.items, item{offset: i, at: uint32(len(block.ids)), lengthU: uint16(len(u)), lengthV: uint16(len(v)), op: event.Insert})
		block.ids = append(append(block.ids, u...), v...)
	}
	for b.Loop() {
		block.hand(block.deal(split), split, span{0, block.next}, false)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(block.next), "ns/event")
}
