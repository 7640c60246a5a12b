//go:build unix

package integration

import (
	"fmt"
	"maps"
	"net/http"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

type elsewhere struct {
	Error  string `json:"error"`
	HeldBy string `json:"held_by"`
}

func TestAStandbyFollowsAndTakesOver(t *testing.T) {
	d, f := watched(t)
	active := d.Start("--batch", "20")
	active.AwaitEvents(f.send(200))
	// A session longer than the test's patience shows that a clean stop does not wait for it to end.
	for _, c := range []struct {
		end     func(*harness.Process)
		session string
	}{{(*harness.Process).Kill, "4m"}, {(*harness.Process).Stop, "2s"}} {
		standby := d.StartAnother("--batch", "20", "--session-timeout", c.session).AwaitHealth("status", "standby")
		standby.AwaitHealth("epoch", fmt.Sprint(active.AwaitEvents(f.send(200)).Epoch))
		var answer elsewhere
		equal(t, "a standby's answer", standby.Get("/v1/colours?v=a", &answer), http.StatusMisdirectedRequest)
		equal(t, "the holder", answer.HeldBy, active.URL())
		equal(t, "a standby's readiness", standby.Get("/readyz", nil), http.StatusServiceUnavailable)

		f.send(200)
		c.end(active)
		standby.AwaitEvents(f.send(100))
		contains(t, standby.Stderr(), "from=standby")
		active = standby
	}
	f.audit(t)
}

func TestUntilEndWaitsForTheHolder(t *testing.T) {
	d, f := watched(t)
	active := d.Start("--batch", "5").AwaitReady()
	f.send(300)
	var last audit.Summary
	d.StartAnother("--until-end", "--json").Expect(0).Decode(&last)
	equal(t, "events", last.Events, f.sent)
	active.Stop()
	f.audit(t)
}

func TestALongRestoreShowsItsProgress(t *testing.T) {
	d, f := watched(t)
	f.send(200)
	d.Drain()
	// Two fetches find the last summary, and the third reads the edges.
	reached, resume := d.ProxyKafka().HoldAt(4, is(harness.Step{Key: kmsg.Fetch}))
	p := d.StartAnother()
	p.AwaitClosed(reached)
	var health struct {
		Status, Stage string
		Restored      float64
	}
	equal(t, "alive", p.Get("/healthz", nil), http.StatusOK)
	equal(t, "ready", p.Get("/readyz", &health), http.StatusServiceUnavailable)
	if health.Status != "recovering" || health.Stage != "reading the output" || health.Restored <= 0 || health.Restored >= 1 {
		t.Errorf("the health is %+v", health)
	}
	resume(true)
	p.AwaitReady()
	f.audit(t)
}

func TestTheGroupsOffsetsShowTheLag(t *testing.T) {
	d, f := watched(t)
	f.send(200)
	d.Drain()
	offsets, err := d.Admin.FetchOffsets(t.Context(), d.Name)
	harness.Must(t, err)
	total := 0
	for _, partition := range offsets[d.Inputs[0]] {
		total += int(partition.At)
	}
	equal(t, "committed offsets", total, f.sent)
}

// awaitSpread waits until the processes agree on who holds each shard, and all of them hold one.
func awaitSpread(t *testing.T, shards int, processes []*harness.Process) {
	t.Helper()
	harness.Eventually(t, func() error {
		holders := map[string]bool{}
		for shard := range shards {
			said := map[string]bool{}
			for _, p := range processes {
				var answer elsewhere
				if p.Get(fmt.Sprint("/v1/summary?shard=", shard), &answer) == http.StatusOK {
					answer.HeldBy = p.URL()
					holders[p.URL()] = true
				}
				said[answer.HeldBy] = true
			}
			if len(said) != 1 || said[""] {
				return fmt.Errorf("shard %d is said to be at %v", shard, said)
			}
		}
		if len(holders) != len(processes) {
			return fmt.Errorf("only %v hold shards", holders)
		}
		return nil
	})
}

func TestFourShardsOnThreeProcessesWithKills(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 4
	d.CreateInputs(8)
	f := feederOf(d, 9)
	start := func() *harness.Process { return d.StartAnother("--batch", "10") }
	processes := []*harness.Process{start(), start(), start()}
	for victim := range processes {
		awaitSpread(t, d.Shards, processes)
		f.send(400)
		processes[victim].Kill()
		processes[victim] = start()
	}
	awaitSpread(t, d.Shards, processes)
	equal(t, "a query that names no shard", processes[0].Get("/v1/colours?v=a", nil), http.StatusBadRequest)

	// Each shard's audit has checked its forests. Together they must hold each edge once.
	var shards []*audit.Auditor
	whole, edges := map[audit.Pair]bool{}, 0
	for shard := range d.Shards {
		a := d.AuditShard(shard)
		shards, edges = append(shards, a), edges+a.Last.Edges
		maps.Copy(whole, a.Model.Edges)
	}
	want := modelOf(asFile(churn(9, f.sent))).Edges
	if !maps.Equal(whole, want) || edges != len(want) || edges == 0 {
		t.Fatalf("the shards hold %d edges, %d of them distinct, want %d", edges, len(whole), len(want))
	}
	tuple := func(v string) (colours [4]int) {
		for shard, a := range shards {
			colours[shard] = a.State.Colours[v]
		}
		return colours
	}
	for edge := range want {
		if tuple(edge[0]) == tuple(edge[1]) {
			t.Errorf("neighbours %q share the tuple %v", edge, tuple(edge[0]))
		}
	}
}

func TestAChangedShardCountIsRefused(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 2
	d.CreateInputs(4)
	running := d.Start().AwaitReady()
	contains(t, d.StartAnother("--shards", "1").Expect(1).Stderr(), "--shards") // before any epoch
	feederOf(d, 1).send(100)
	running.Stop()
	d.Drain()
	for _, shards := range []string{"1", "4"} {
		contains(t, d.Start("--shards", shards).Expect(1).Stderr(), "--shards 2", "cannot change")
	}
}
