package integration

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

func TestSendKeysByEdgeAndPartitionsAsJavaDoes(t *testing.T) {
	t.Parallel()
	const partitions = 5
	d := harness.New(t)
	d.Inputs = []string{d.Topic("elsewhere")}
	events := churn(1, 1400)
	d.Producer("send", writeFile(t, "first.jsonl", asFile(events[:700])), writeFile(t, "second.jsonl.gz", gzipped(t, asFile(events[700:]))),
		"--topic", d.Inputs[0], "--partitions", "5").Expect(0)

	input := d.ReadInput()
	equal(t, "partitions", len(input), partitions)
	java := kgo.StickyKeyPartitioner(nil).ForTopic(d.Inputs[0])
	for p, records := range input {
		for _, r := range records {
			var e struct{ U, V string }
			harness.Must(t, json.Unmarshal(r.Value, &e))
			equal(t, "key", string(r.Key), string(audit.PairOf(e.U, e.V).Key()))
			equal(t, "partition", p.Index, java.Partition(&kgo.Record{Key: r.Key}, partitions))
		}
	}
	d.Drain()
	matchesFile(t, d.Audit(), asFile(events))
}

// matchesFile checks that what went through Kafka adds up to a file of events.
func matchesFile(t *testing.T, a *audit.Auditor, content string) {
	t.Helper()
	want := modelOf(content)
	matchesModel(t, a.Last, want)
	if !maps.Equal(a.Model.Edges, want.Edges) {
		t.Error("the edges are not those of the file")
	}
}

func TestSendStopsAtABadLineUnlessToldToSkipIt(t *testing.T) {
	t.Parallel()
	path := writeFile(t, "events.txt", "+ a b\n+ lonely\n+ b c\n")
	contains(t, harness.New(t).Producer("send", path).Expect(1).Stderr(), path+":2")

	d := harness.New(t)
	d.Producer("send", path, "--skip-bad").Expect(0)
	equal(t, "records", len(slices.Concat(slices.Collect(maps.Values(d.ReadInput()))...)), 2)
}

func TestGeneratePublishesTheStreamThatItPrints(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"mesh", "attachment", "ring"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			generate := func(seed string, flags ...string) []string {
				return append([]string{"generate", kind, "--events", "3000", "--vertices", "150", "--seed", seed}, flags...)
			}
			d := harness.New(t)
			printed := d.Producer(generate("1", "--stdout")...).Expect(0).Stdout()
			if d.Producer(generate("2", "--stdout")...).Expect(0).Stdout() == printed {
				t.Error("another seed gives the same stream")
			}
			d.Producer(generate("1", "--rate", "100000")...).Expect(0)
			d.Drain("--batch", "500")
			a := d.Audit()
			matchesFile(t, a, printed)
			equal(t, "events", a.Last.Events, 3000)
			equal(t, "rejected", a.Last.Rejected, 0)
			if a.Last.Edges+a.Last.Ignored == a.Last.Events {
				t.Error("the stream has no deletes")
			}
		})
	}
}
