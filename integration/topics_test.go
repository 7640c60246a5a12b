//go:build unix

package integration

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

func TestInputInEveryShape(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2) // the second stays empty
	f, manual := feederOf(d, 3), kgo.RecordPartitioner(kgo.ManualPartitioner())
	p := d.Start()
	for _, codec := range []kgo.CompressionCodec{
		kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression(),
	} {
		d.SendWith([]kgo.Opt{manual, kgo.ProducerBatchCompression(codec)}, f.rest[:100]...)
		f.rest, f.sent = f.rest[100:], f.sent+100
	}
	d.SendInTransaction(kgo.TryAbort, text("+ never seen")...)
	p.AwaitEvents(f.sent)

	_, err := d.Admin.UpdatePartitions(t.Context(), 3, d.Inputs[0])
	harness.Must(t, err)
	p.AwaitLog("reading a new partition")
	d.SendWith([]kgo.Opt{manual}, &kgo.Record{Partition: 2, Value: []byte("+ new partition")})
	d.SendInTransaction(kgo.TryCommit, text("+ trailing marker")...)
	f.sent += 2
	p.AwaitEvents(f.sent)
	p.Stop()
	d.Drain()
	f.audit(t)
}

// compacting returns a deployment, and the settings of a topic that compact will make short work of.
func compacting(t *testing.T) (d *harness.Deployment, settings map[string]string, compact func()) {
	t.Parallel()
	settings = map[string]string{"cleanup.policy": "compact", "segment.ms": "1", "min.cleanable.dirty.ratio": "0", "delete.retention.ms": "0"}
	if harness.Real() {
		return harness.New(t), settings, func() {}
	}
	d, fake := onFake(t)
	return d, settings, fake.Compact
}

// Kafka keeps the last batch of each producer when it compacts, with no records in it.
func TestInputWithCompactionGapsAndEmptyBatches(t *testing.T) {
	d, settings, compact := compacting(t)
	d.CreateTopic(d.Inputs[0], 1, settings)
	record := func(op, u, v string) *kgo.Record {
		return &kgo.Record{Key: audit.PairOf(u, v).Key(), Value: []byte(op + " " + u + " " + v)}
	}
	for _, op := range []string{"+", "-", "+", "-", "+"} {
		d.SendWith(nil, record(op, "a", "b"), record(op, "b", "c"))
	}
	further := 0
	harness.Eventually(t, func() error {
		further++
		d.Send(record("+", "a", fmt.Sprint(further))) // closes a segment
		compact()
		if left := len(d.Read(d.Inputs[0], 0)) - further; left > 2 {
			return fmt.Errorf("%d records of two keys are left", left)
		}
		return nil
	})
	d.Drain()
	equal(t, "edges", d.Audit().Last.Edges, 2+further)
}

func TestOutputCompactedSinceTheCheckpoint(t *testing.T) {
	d, settings, compact := compacting(t)
	d.CreateInputs(1)
	d.CreateTopic(d.Topic("orientation"), 1, settings)
	d.Send(text("+ a b", "+ b c", "+ gone too")...)
	d.Drain()

	p, edges := d.StartAnother(), 2
	d.Send(text("- gone too")...)
	harness.Eventually(t, func() error {
		edges++
		d.Send(text(fmt.Sprint("+ a ", edges))...)
		p.AwaitEvents(edges + 2)
		compact()
		for _, r := range d.Read(d.Topic("orientation"), 0) {
			if bytes.Contains(r.Key, []byte("gone")) {
				return fmt.Errorf("%s is still at offset %d", r.Key, r.Offset)
			}
		}
		return nil
	})
	p.Stop()

	p = d.Start().AwaitReady()
	contains(t, p.Stderr(), "rebuilding from the output alone")
	awaitWarnings(p, "ok") // even if compaction has moved the topic's start
	equal(t, "edges", p.AwaitEvents(0).Edges, edges)
	equal(t, "status of a deleted vertex", p.Get("/v1/vertex?v=gone", nil), 404)
}

func TestRetentionPassingThePositionIsNamed(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ a b", "+ b c")...)
	d.Drain()
	d.Send(text("+ lost 1", "+ lost 2", "+ lost 3", "+ c d")...)
	var upTo kadm.Offsets
	upTo.AddOffset(d.Inputs[0], 0, 5, -1)
	_, err := d.Admin.DeleteRecords(t.Context(), upTo)
	harness.Must(t, err)

	contains(t, d.Start().Expect(1).Stderr(), "offsets 2 to 4", d.Inputs[0], "--skip-gaps")
	var last audit.Summary
	p := d.Drain("--skip-gaps", "--json")
	p.Decode(&last)
	contains(t, p.Stderr(), "skipping a gap", "offsets 2 to 4")
	equal(t, "edges", last.Edges, 3)
	d.Drain()
}

func TestARecreatedTopicStopsTheProcessor(t *testing.T) {
	t.Parallel()
	for topic, wayOut := range map[string]string{"events": "--skip-gaps", "orientation": "--name", "colours": "--name", "epochs": "--name"} {
		t.Run(topic, func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.CreateInputs(1)
			d.Send(text("+ a b", "+ b c")...)
			p := d.Start()
			p.AwaitEvents(2)
			d.RecreateTopic(d.Topic(topic))
			d.Send(text("+ c d", "+ d e", "+ e f")...)
			contains(t, p.Expect(1).Stderr(), d.Topic(topic), "recreated", wayOut)
			contains(t, d.Start().Expect(1).Stderr(), d.Topic(topic), "recreated", wayOut)
			if topic == "events" {
				var last audit.Summary
				d.Drain("--skip-gaps", "--json").Decode(&last)
				equal(t, "events and edges", [2]int{last.Events, last.Edges}, [2]int{5, 5})
			}
		})
	}
}

func TestAnEpochLargerThanTheMessageSize(t *testing.T) {
	d, f := watched(t)
	for _, topic := range []string{"orientation", "colours"} {
		d.CreateTopic(d.Topic(topic), 1, map[string]string{"cleanup.policy": "compact", "max.message.bytes": "6000"})
	}
	f.send(500)
	d.Drain()
	f.audit(t)
}

func TestAChangeLargerThanTheMessageSizeIsNamed(t *testing.T) {
	d, f := watched(t)
	d.CreateTopic(d.Topic("orientation"), 1, map[string]string{"cleanup.policy": "compact", "max.message.bytes": "1000"})
	f.send(500)
	contains(t, d.Start().Expect(1).Stderr(), d.Topic("orientation"), "max.message.bytes")
	_, err := d.Admin.AlterTopicConfigs(t.Context(), []kadm.AlterConfig{{Name: "max.message.bytes", Value: new("100000")}}, d.Topic("orientation"))
	harness.Must(t, err)
	d.Drain()
	f.audit(t)
}

// librdkafka's default partitioner is not Java's, so two clients can put one edge in two partitions.
func TestADeleteInAnotherPartitionFollowsItsInsert(t *testing.T) {
	t.Parallel()
	const edges = 300
	d := harness.New(t)
	d.CreateInputs(3)
	for turn, op := range []string{"+", "-"} {
		var records []*kgo.Record
		for i := range edges {
			records = append(records, &kgo.Record{
				Partition: int32((i + turn*(i/3)) % 3), Value: fmt.Appendf(nil, "%s %d hub", op, i), Timestamp: time.UnixMilli(int64(1e12 + turn*edges + i)),
			})
		}
		d.SendWith([]kgo.Opt{kgo.RecordPartitioner(kgo.ManualPartitioner())}, records...)
	}
	last := drained(d, "--batch", "70")
	equal(t, "events, ignored and edges", [3]int{last.Events, last.Ignored, last.Edges}, [3]int{2 * edges, 0, 0})
}
