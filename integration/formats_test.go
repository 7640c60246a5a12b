package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// releasedFixtures names each folder of testdata/format1, with the settings that it was written under.
var releasedFixtures = []fixture{
	{name: "certified", shards: 1},
	{name: "fractional", shards: 1, flags: "--engine fractional"},
	{name: "surplus", shards: 1, flags: "--engine surplus"},
	{name: "acyclic", shards: 1, flags: "--engine acyclic"},
	{name: "window", shards: 1, flags: "--window 1h"},
	{name: "repeats", shards: 1, flags: "--repeats count"},
	{name: "shards", shards: 2},
}

// The fixtures are what users of a released format have stored. They never change.
func TestReleasedFormatsOpenWhole(t *testing.T) {
	t.Parallel()
	for _, f := range releasedFixtures {
		for _, from := range []string{"checkpoint", "output"} {
			t.Run(f.name+" from the "+from, func(t *testing.T) {
				t.Parallel()
				d, flags := harness.New(t), strings.Fields(f.flags)
				f.load(t, d, from == "checkpoint")
				released := readOutput(t, d)

				p := d.Start(flags...)
				for shard, want := range released {
					askShard(t, p, shard, want)
				}
				p.Stop()
				wantCleanRecovery(t, p, from, f.shards)
				for shard, got := range readOutput(t, d) {
					want := released[shard]
					equal(t, "counts", got.counts, want.counts)
					equalTables(t, "edges", got.edges, want.edges)
					equalTables(t, "colours", got.colours, want.colours)
				}
				verify(t, d).Expect(0)

				var next sequel
				f.decode(t, "next.json", &next)
				d.Send(next.records()...)
				wantCleanRecovery(t, d.Drain(flags...), "checkpoint", f.shards)
				for shard, got := range readOutput(t, d) {
					equalTables(t, "edges after more events", got.edges, next.Edges[shard])
				}
				verify(t, d).Expect(0)
				if f.name != "window" && f.name != "repeats" { // the audit's model knows neither
					for shard := range f.shards {
						d.AuditShard(shard)
					}
				}
			})
		}
	}
}

// shardOutput is what one shard has published, less the places of its edges, which a restart may change.
type shardOutput struct {
	edges   map[string]edgeFacts
	colours map[string]struct{ Colour int }
	counts  struct {
		Events, Ignored, Rejected, Vertices, Edges, Colours int
		Clock, Newest                                       string
	}
}

type edgeFacts struct {
	Time  string `json:"ts,omitempty"`
	Count int    `json:"count,omitempty"`
}

func readOutput(t *testing.T, d *harness.Deployment) []shardOutput {
	t.Helper()
	shards := make([]shardOutput, d.Shards)
	for i := range shards {
		shards[i].edges = compacted[edgeFacts](t, d.Read(d.Topic("orientation"), int32(i)))
		shards[i].colours = compacted[struct{ Colour int }](t, d.Read(d.Topic("colours"), int32(i)))
		epochs := d.Read(d.Topic("epochs"), int32(i))
		harness.Must(t, json.Unmarshal(epochs[len(epochs)-1].Value, &shards[i].counts))
	}
	return shards
}

// compacted returns the last value of each key that has one.
func compacted[V any](t *testing.T, records []audit.Record) map[string]V {
	t.Helper()
	table := map[string]V{}
	for _, r := range records {
		if delete(table, string(r.Key)); r.Value != nil {
			var value V
			harness.Must(t, json.Unmarshal(r.Value, &value))
			table[string(r.Key)] = value
		}
	}
	return table
}

// askShard waits until a shard answers queries, and checks the colours that it holds.
func askShard(t *testing.T, p *harness.Process, shard int, want shardOutput) {
	t.Helper()
	var answer struct {
		Colours map[string]struct{ Colour int }
	}
	query := url.Values{"v": slices.Collect(maps.Keys(want.colours)), "shard": {fmt.Sprint(shard)}}
	p.Await(func() error {
		if status := p.Get("/v1/colours?"+query.Encode(), &answer); status != http.StatusOK {
			return fmt.Errorf("shard %d answers %d", shard, status)
		}
		return nil
	})
	equalTables(t, "colours over HTTP", answer.Colours, want.colours)
}

func wantCleanRecovery(t *testing.T, p *harness.Process, from string, shards int) {
	t.Helper()
	log := p.Stderr()
	equal(t, "recoveries from the "+from, strings.Count(log, "from="+from), shards)
	equal(t, "warnings and errors", strings.Count(log, "WARN")+strings.Count(log, "ERROR"), 0)
}

func equalTables[V comparable](t *testing.T, what string, got, want map[string]V) {
	t.Helper()
	if len(want) == 0 || !maps.Equal(got, want) {
		t.Fatalf("the %s are\n%v\nwant\n%v", what, got, want)
	}
}
