package integration

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

func TestSeveralTopicsAndPartitionsFeedOneGraph(t *testing.T) {
	t.Parallel()
	for _, slack := range []int{0, 1, 3} {
		t.Run(fmt.Sprint("slack ", slack), func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.Inputs, d.Slack = []string{d.Topic("north"), d.Topic("south")}, slack
			d.CreateInputs(3)
			events := spread(churn(uint64(slack), 2400), d.Inputs)

			d.Send(events[:1200]...) // a backlog
			p := d.Start("--batch", "100").AwaitReady()
			for live := range slices.Chunk(events[1200:], 150) {
				d.Send(live...)
			}
			p.AwaitEvents(len(events))
			last := d.Audit().Last
			equal(t, "events", last.Events, len(events))
			if last.Epoch < len(events)/100 {
				t.Errorf("%d epochs cannot hold %d events, at most 100 each", last.Epoch, len(events))
			}
			p.Stop()
		})
	}
}

func TestTopicsAreCreatedIfAbsent(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	p := d.Start().AwaitReady()
	d.Send(text("+ a b")...)
	p.AwaitEvents(1)
	d.Audit()

	for _, topic := range []string{d.Topic("orientation"), d.Topic("colours")} {
		described, err := d.Admin.DescribeTopicConfigs(t.Context(), topic)
		harness.Must(t, err)
		settings := map[string]string{}
		for _, config := range described[0].Configs {
			settings[config.Key] = config.MaybeValue()
		}
		equal(t, topic+" cleanup.policy", settings["cleanup.policy"], "compact")
	}
}

func TestUntilEnd(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(8) // more than there will be edges, so some stay empty
	var summary audit.Summary
	d.Drain("--json").Decode(&summary)
	equal(t, "events in an empty topic", summary.Events, 0)

	d.Send(churn(1, 5)...)
	d.Drain("--json").Decode(&summary)
	equal(t, "Redis's epoch at the exit", d.ReadRedis().Epoch, fmt.Sprint(summary.Epoch))
	matchesModel(t, summary, d.Audit().Model)

	d.Drain()
	equal(t, "epoch after a run with nothing to read", d.Audit().Last.Epoch, summary.Epoch)
}

func TestAnEpochPublishesOnlyNetChanges(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ a b", "+ b c", "- c b", "- a b", "+ a b")...)
	d.Drain()
	equal(t, "edges", d.Audit().Last.Edges, 1)
	equal(t, "orientation records", len(d.Read(d.Topic("orientation"), 0)), 1)
	equal(t, "colour records", len(d.Read(d.Topic("colours"), 0)), 2)
}

func TestUnreadableRecordsAreRejectedAndTheRestGoOn(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	bad := append(text(
		"nonsense", "", "+ a", `{"op":"insert","u":"a"`, `{"op":"insert","u":"a"}`, `{"u":"a","v":"b"}`,
		`{"op":"juggle","u":"a","v":"b"}`, `{"op":"insert","u":"","v":"b"}`, `{"op":"insert","u":["a"],"v":"b"}`,
		"+ a \xff\xfe", "+ a "+strings.Repeat("x", 1025),
	), &kgo.Record{Key: []byte("not an edge key")})
	for i, good := range churn(1, len(bad)) {
		d.Send(bad[i], good)
	}
	d.Drain()
	last := d.Audit().Last // compares each reject, and its headers, with the input
	equal(t, "rejected", last.Rejected, len(bad))
	equal(t, "events", last.Events, 2*len(bad))
}

func TestAbortedInputIsNeverSeen(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.SendInTransaction(kgo.TryCommit, text("+ a b", "+ b c")...)
	d.SendInTransaction(kgo.TryAbort, text("- a b", "+ x y", "nonsense")...)
	d.Send(text("+ c d")...)
	d.SendInTransaction(kgo.TryAbort, text("- c d")...) // the topic ends with a marker
	d.Drain()
	last := d.Audit().Last
	equal(t, "events", last.Events, 3)
	equal(t, "edges", last.Edges, 3)
}

func TestTombstonesDeleteEdgesDownToTheEmptyGraph(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	d.Send(churn(1, 300)...)
	d.Drain()
	var tombstones []*kgo.Record
	for edge := range d.Audit().Model.Edges {
		tombstones = append(tombstones, &kgo.Record{Key: edge.Key()})
	}
	d.Send(tombstones...)
	d.Drain("--batch", "40")
	last := d.Audit().Last
	equal(t, "vertices, edges, forests and colours", [4]int{last.Vertices, last.Edges, last.Forests, last.Colours}, [4]int{})
}

func TestNumbersAreIDsAtAnyLength(t *testing.T) {
	t.Parallel()
	const long = "123456789012345678901234567890"
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text(`{"op":"insert","u":17,"v":`+long+`}`, `{"op":"insert","u":"17","v":4,"ts":"2026-03-01T10:00:00Z"}`, "- 4 17")...)
	d.Drain()
	vertices := slices.Sorted(maps.Keys(d.Audit().State.Colours))
	equal(t, "vertices", strings.Join(vertices, " "), long+" 17")
}
