package integration

import (
	"fmt"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/harness"
)

func TestAHubGoesInOneEpoch(t *testing.T) {
	t.Parallel()
	spokes := 20_000
	if harness.Real() {
		spokes = 1_000_000
	}
	d := harness.New(t)
	d.CreateInputs(1)
	records := text("+ 0 1")
	for i := range spokes {
		records = append(records, &kgo.Record{Value: fmt.Appendf(nil, "+ hub %d", i)})
	}
	d.Send(records...)
	before := drained(d)
	d.Send(text(`{"op":"delete-vertex","u":"hub"}`)...)
	after := drained(d)
	equal(t, "epochs", after.Epoch-before.Epoch, 1)
	equal(t, "edges", after.Edges, 1)
	equal(t, "vertices in Redis", len(d.ReadRedis().Colours), 2)
	verify(t, d).Expect(0)
}

func TestVerifyKnowsWhatADeletedVertexLeaves(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ a b", "+ a b", "+ a c", "+ b c", "delete-vertex a", "delete-vertex a", "+ a c")...)
	equal(t, "ignored", drained(d, "--repeats", "count").Ignored, 1)
	wantEdges(t, d, `["a","c"]`, `["b","c"]`)
	verify(t, d).Expect(0)
	vandal{d, t, 0}.edge("a", "b", 5)
	contains(t, verify(t, d).Expect(1).Stderr(), `broken promise (edges)`)
}

func TestALoneVertexDeletionAmongShardsIsWarnedOf(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	d.Send(text("delete-vertex a")...)
	contains(t, awaitWarnings(d.Start("--shards", "2"), "ok", "vertex-deleted-in-one-shard"), "a copy to each partition")
}
