//go:build unix

package integration

import (
	"errors"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/harness"
)

// sendTo sends events to one partition of the input.
func sendTo(d *harness.Deployment, partition int32, values ...string) {
	records := text(values...)
	for _, r := range records {
		r.Partition = partition
	}
	d.SendWith([]kgo.Opt{kgo.RecordPartitioner(kgo.ManualPartitioner())}, records...)
}

func wantVerifiedEdges(t *testing.T, d *harness.Deployment, edges ...int) {
	t.Helper()
	for shard, got := range readOutput(t, d) {
		equal(t, "edges", len(got.edges), edges[shard])
	}
	verify(t, d).Expect(0)
}

func TestStartAtLatestIsFixedByTheFirstRun(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 2
	d.CreateInputs(2)
	sendTo(d, 0, "+ lost one", "+ old one", "unreadable")
	sendTo(d, 1, "+ old two")
	expire(t, d, d.Inputs[0], 1)
	p := d.Start("--start", "latest").AwaitReady()
	awaitWarnings(p, "ok")
	p.Kill()

	sendTo(d, 0, "+ a b", "- old one")
	sendTo(d, 1, "+ c d", "+ d e")
	d.Drain("--start", "latest")
	wantVerifiedEdges(t, d, 1, 2)
}

func TestStartAtLatestReadsLaterTopicsAndPartitionsWhole(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Drain("--start", "latest") // creates the input
	_, err := d.Admin.UpdatePartitions(t.Context(), 2, d.Inputs[0])
	harness.Must(t, err)
	harness.Eventually(t, func() error {
		ends, err := d.Admin.ListEndOffsets(t.Context(), d.Inputs[0])
		if _, listed := ends.Lookup(d.Inputs[0], 1); err == nil && !listed {
			err = errors.New("the new partition is not yet listed")
		}
		return errors.Join(err, ends.Error())
	})
	sendTo(d, 0, "+ a b")
	sendTo(d, 1, "+ b c")
	d.Drain("--start", "latest")
	wantVerifiedEdges(t, d, 2)
}

func TestStartHasNoEffectOnceAnyShardHasPublished(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 2
	d.CreateInputs(2)
	sendTo(d, 1, "+ a b")
	d.Drain()
	sendTo(d, 0, "+ c d")
	d.Drain("--start", "latest")
	wantVerifiedEdges(t, d, 1, 1)
}

func TestStartAtATime(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	start := time.Now().Add(-time.Hour).Truncate(time.Second)
	at := func(partition int32, after time.Duration, value string) *kgo.Record {
		return &kgo.Record{Partition: partition, Timestamp: start.Add(after), Value: []byte(value)}
	}
	d.SendWith([]kgo.Opt{kgo.RecordPartitioner(kgo.ManualPartitioner())},
		at(0, -time.Millisecond, "+ old one"), at(0, 0, "+ a b"), at(0, time.Minute, "+ b c"), at(1, -time.Minute, "+ old two"))
	contains(t, d.Start("--start", "yesterday").Expect(2).Stderr(), "--start", "earliest, latest or a time")
	d.Drain("--start", start.Format(time.RFC3339))
	wantVerifiedEdges(t, d, 2)
}

func TestStartBetweenARowsDeleteAndItsTombstone(t *testing.T) {
	t.Parallel()
	d, key := harness.New(t), []byte(`{"id":7}`)
	d.CreateInputs(1)
	d.Send(&kgo.Record{Key: key, Value: []byte(`{"before":{"id":7,"u":"a","v":"b"},"after":null,"source":{},"op":"d"}`)})
	d.Drain("--start", "latest")
	d.Send(&kgo.Record{Key: key}, &kgo.Record{Value: []byte("+ c d")})
	d.Drain()
	wantVerifiedEdges(t, d, 1)
}
