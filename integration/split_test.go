//go:build unix

package integration

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// splitOver returns a deployment with --split graph.
func splitOver(t *testing.T, shards, partitions int) *harness.Deployment {
	t.Helper()
	t.Parallel()
	d := harness.New(t)
	d.Shards, d.SplitGraph = shards, true
	d.CreateInputs(partitions)
	return d
}

// wantWhole audits every epoch of every shard, and holds the whole against a file of all that was sent.
func wantWhole(t *testing.T, d *harness.Deployment, sent string) audit.Whole {
	t.Helper()
	got, want := d.AuditSplit(), modelOf(sent)
	equal(t, "events and rejects", [2]int{got.Events, got.Rejected}, [2]int{want.Events, want.Rejected})
	if !maps.Equal(got.Edges, want.Edges) || len(want.Edges) == 0 {
		t.Errorf("the shards hold %d edges, which are not the input's %d", len(got.Edges), len(want.Edges))
	}
	return got
}

// verified returns the object of a verify that passes.
func verified(t *testing.T, d *harness.Deployment, flags ...string) (all verifyObject) {
	t.Helper()
	verify(t, d, append(flags, "--json", "--wait", "1m")...).Expect(0).Decode(&all)
	return all
}

type verifyObject struct {
	audit.Summary
	Shards    int
	Summaries []audit.Summary
	Unchecked []string
}

func wantSplitEdges(t *testing.T, d *harness.Deployment, want []string) {
	t.Helper()
	var got []string
	for _, shard := range readOutput(t, d) {
		got = slices.AppendSeq(got, maps.Keys(shard.edges))
	}
	slices.Sort(got)
	equal(t, "edges", strings.Join(got, " "), strings.Join(slices.Sorted(slices.Values(want)), " "))
}

func edgeKey(u, v any) string { return string(audit.PairOf(fmt.Sprint(u), fmt.Sprint(v)).Key()) }

func TestASplitGraphOnThreeProcessesKilledAtRandom(t *testing.T) {
	d := splitOver(t, 4, 3)
	kills, perKill := 3, 400
	if harness.Real() {
		kills, perKill = 20, 1000
	}
	d.WatchRedis(50 * time.Millisecond)
	proxy, random := d.ProxyKafka(), rand.New(rand.NewPCG(*soakSeed, 4))
	stateDirs := []string{t.TempDir(), t.TempDir(), t.TempDir()}
	start := func(i int) *harness.Process {
		return d.Start("--state-dir", stateDirs[i], "--batch", "15", "--checkpoint-interval", "100ms", "--transaction-timeout", "5s")
	}
	processes := []*harness.Process{start(0), start(1), start(2)}
	var sent strings.Builder
	for part := range slices.Chunk(churn(*soakSeed, kills*perKill), perKill) {
		awaitSpread(t, d.Shards, processes)
		part = slices.Concat(part, text("unreadable"))
		// The step goes on, so the kill lands wherever the victim has got to by then.
		victim := random.IntN(len(processes))
		reached, resume := proxy.HoldAt(10+random.IntN(100), anyStep)
		d.Send(part...)
		sent.WriteString(asFile(part))
		processes[victim].AwaitClosed(reached)
		resume(true)
		processes[victim].Kill()
		if random.IntN(2) == 0 { // the others take over, and it comes back with nothing
			awaitSpread(t, d.Shards, slices.Delete(slices.Clone(processes), victim, victim+1))
			stateDirs[victim] = t.TempDir()
		}
		verified(t, d) // with the shards at any positions
		processes[victim] = start(victim)
	}
	whole, all := wantWhole(t, d, sent.String()), verified(t, d)
	equal(t, "verify's events, edges, vertices and colours", [4]int{all.Events, all.Edges, all.Vertices, all.Colours},
		[4]int{whole.Events, len(whole.Edges), len(whole.Colours), len(slices.Compact(slices.Sorted(maps.Values(whole.Colours))))})
	equal(t, "what was left unchecked", len(all.Unchecked), 0)
	t.Logf("%d kills, %d events and %d epochs, all audited", kills, all.Events, all.Epoch)
}

func TestASplitGraphTakesAnyKeysAndMorePartitions(t *testing.T) {
	d := splitOver(t, 3, 2)
	p := d.Start().AwaitReady()
	sent := sendAsLibrdkafka(d, "+", 200, 2)
	wantWhole(t, d, sent) // which also waits, for there is no order between partitions

	d.AddPartitions(5)
	sent += sendAsLibrdkafka(d, "-", 100, 5)
	for partition := range int32(5) {
		keyless := []string{fmt.Sprint("+ new ", partition), "unreadable"}
		sendTo(d, partition, keyless...)
		sent += asFile(text(keyless...))
	}
	wantWhole(t, d, sent)

	sendTo(d, 4, "delete-vertex hub")
	equal(t, "edges", len(wantWhole(t, d, sent+"delete-vertex hub\n").Edges), 5)
	awaitWarnings(p, "ok")
	p.Stop()
	for line := range strings.Lines(p.Stderr() + d.Drain().Stderr()) {
		if strings.Contains(line, "WARN") && !strings.Contains(line, "records that cannot be read") && !strings.Contains(line, "retrying a request") {
			t.Errorf("a warning: %s", line)
		}
	}
	equal(t, "edges", verified(t, d).Edges, 5)
}

func TestASplitGraphUnderAWindow(t *testing.T) {
	d := splitOver(t, 3, 2)
	const window = 300
	random, last, now := rand.New(rand.NewPCG(2, 2)), map[string]int{}, 0
	for range 2 {
		var contacts []*kgo.Record
		for range 500 {
			now++
			contacts = append(contacts, contact(random.IntN(15), 15+random.IntN(15), now))
			last[string(contacts[len(contacts)-1].Key)] = now
		}
		d.Send(contacts...)
		d.Drain("--window", "5m", "--batch", "50", "--state-dir", t.TempDir())
	}
	maps.DeleteFunc(last, func(_ string, at int) bool { return at+window <= now })
	wantSplitEdges(t, d, slices.Collect(maps.Keys(last)))
	before := verified(t, d)

	// Neither a deletion from the future nor one from before the window takes an edge.
	d.Send(contact(1, 2, 1e9))
	d.Send(text(`{"op":"delete-vertex","u":1,"ts":2700000000}`, `{"op":"delete-vertex","u":2,"ts":1600000000}`)...)
	d.Drain("--window", "5m")
	after := verified(t, d)
	equal(t, "events, ignored, rejected and edges", [4]int{after.Events, after.Ignored, after.Rejected, after.Edges},
		[4]int{before.Events + 3, before.Ignored, 2, len(last)})

	d.Send(contact(1, 2, now+window)) // one shard's event expires the edges of all
	d.Drain("--window", "5m")
	wantSplitEdges(t, d, []string{edgeKey(1, 2)})
	verified(t, d)
}

func TestASplitGraphCountsRepeatsAcrossARestart(t *testing.T) {
	d := splitOver(t, 3, 1)
	var twice, once []string
	for i := range 30 {
		d.Send(text(slices.Repeat([]string{fmt.Sprint("+ hub ", i)}, 1+i%2)...)...)
		if once = append(once, fmt.Sprint("- hub ", i)); i%2 == 1 {
			twice = append(twice, edgeKey("hub", i))
		}
	}
	d.Drain("--repeats", "count")
	d.Send(text(once...)...)
	d.Drain("--repeats", "count", "--state-dir", t.TempDir())
	wantSplitEdges(t, d, twice)
	equal(t, "events", verified(t, d).Events, 75)
}

func TestRowsOfASplitGraphMoveBetweenShards(t *testing.T) {
	d := splitOver(t, 4, 3)
	const rows = 20
	flags := []string{"--fields", "u=id,v=boss"}
	change := func(id int, op, before, after string) {
		row := func(boss string) string {
			if boss == "" {
				return "null"
			}
			return fmt.Sprintf(`{"id":%d,"boss":%s}`, id, boss)
		}
		d.Send(rowChange(fmt.Sprintf(`{"id":%d}`, id), op, row(before), row(after)))
	}
	var want []string
	for id := 1; id <= rows; id++ {
		change(id, "c", "", "100")
		change(id, "u", "100", "200")
		want = append(want, edgeKey(id, 200))
	}
	change(50, "c", "", "null")
	change(1, "d", "null", "")
	change(2, "u", "0", "300") // filler for the old end, which the graph refutes
	d.Drain(flags...)
	wantSplitEdges(t, d, append(want, edgeKey(2, 300)))
	all := verified(t, d, flags...)
	equal(t, "events and rejects", [2]int{all.Events, all.Rejected}, [2]int{3*rows + 4, 2})
}

func TestStandbysTakeOverASplitGraph(t *testing.T) {
	d := splitOver(t, 2, 3)
	f := feederOf(d, 3)
	start := func() *harness.Process { return d.StartAnother("--batch", "20") }
	active := []*harness.Process{start(), start()}
	awaitSpread(t, d.Shards, active)
	standby := start().AwaitHealth("status", "standby")
	wantWhole(t, d, asFile(churn(3, f.send(300))))
	f.send(200)
	for _, p := range active {
		p.Kill()
	}
	wantWhole(t, d, asFile(churn(3, f.send(200))))
	contains(t, standby.Stderr(), "from=standby")
}

func TestEveryEngineRunsASplitGraph(t *testing.T) {
	t.Parallel()
	for _, engine := range []string{"certified", "fractional", "surplus", "acyclic"} {
		t.Run(engine, func(t *testing.T) {
			d := splitOver(t, 2, 1)
			f := feederOf(d, 5)
			f.send(400)
			d.Drain("--engine", engine, "--batch", "40")
			p := d.Start("--engine", engine, "--batch", "40")
			sent := asFile(churn(5, f.send(300)))
			wantWhole(t, d, sent)
			p.Await(func() error {
				p.Get("/v1/colours?shard=0&v=10&v=11&v=12&v=13&v=14&v=15&v=16&v=17", nil)
				if len(d.ReadRedis().Implicit) == 0 {
					return fmt.Errorf("%s is empty", d.Key("implicit:0"))
				}
				return nil
			})
			wantWhole(t, d, sent) // now with the cached answers
			equal(t, "engine", verified(t, d).Engine, engine)
		})
	}
}

// everythingOf returns the ends of a deployment's output topics, its Redis keys and its checkpoints.
func everythingOf(t *testing.T, d *harness.Deployment) map[string]any {
	t.Helper()
	d.AwaitNoTransaction()
	all := map[string]any{}
	ends, err := d.Admin.ListEndOffsets(t.Context(), d.Topic("orientation"), d.Topic("colours"), d.Topic("epochs"), d.Topic("rejects"))
	harness.Must(t, err)
	ends.Each(func(end kadm.ListedOffset) { all[fmt.Sprint(end.Topic, "/", end.Partition)] = end.Offset })
	for _, key := range d.Redis.Keys(t.Context(), d.Key("*")).Val() {
		if !strings.HasSuffix(key, ":lease") { // which runs out by itself
			all[key] = fmt.Sprint(d.Redis.Get(t.Context(), key).Val(), d.Redis.HGetAll(t.Context(), key).Val())
		}
	}
	for _, path := range checkpointsIn(t, d.StateDir) {
		all[path] = readFile(t, path)
	}
	return all
}

func TestAChangedLayoutIsRefusedUntilAReset(t *testing.T) {
	d := splitOver(t, 2, 2)
	sent := asFile(churn(1, feederOf(d, 1).send(200)))
	refused := func(flag, value, was string) {
		t.Helper()
		before := everythingOf(t, d)
		contains(t, d.Start(flag, value).Expect(1).Stderr(), flag+" "+was, "cannot change", "processor reset")
		if after := everythingOf(t, d); !reflect.DeepEqual(after, before) {
			t.Errorf("%s %s has changed the deployment", flag, value)
		}
	}
	reset := func() {
		t.Helper()
		contains(t, resetOf(t, d, "--yes").Expect(0).Stdout(), d.Key("colours:1"))
		equal(t, "keys and checkpoints", len(d.Redis.Keys(t.Context(), d.Key("*")).Val())+len(checkpointsIn(t, d.StateDir)), 0)
	}
	d.Drain()
	refused("--split", "partitions", "graph")
	refused("--shards", "1", "2")
	refused("--shards", "3", "2")
	reset()
	d.Drain("--split", "partitions")
	refused("--split", "graph", "partitions")
	reset()
	d.Shards = 3
	d.Drain()
	wantWhole(t, d, sent)
}

func TestTwoSplitsCannotShareAGroup(t *testing.T) {
	d := splitOver(t, 2, 2)
	running := d.Start().AwaitReady()
	contains(t, d.StartAnother("--split", "partitions").Expect(1).Stderr(), "--split") // before any epoch
	wantWhole(t, d, asFile(churn(1, feederOf(d, 1).send(100))))
	equal(t, "readiness", running.Get("/readyz", nil), http.StatusOK)
}

func TestASplitGraphStartsAtLatest(t *testing.T) {
	d := splitOver(t, 3, 2)
	sendTo(d, 0, "+ old one", "unreadable")
	sendTo(d, 1, "+ old two")
	d.Start("--start", "latest").AwaitReady().Kill()
	sendTo(d, 0, "+ a b", "- old one")
	sendTo(d, 1, "+ c d", "+ d e")
	d.Drain("--start", "latest")
	wantSplitEdges(t, d, []string{edgeKey("a", "b"), edgeKey("c", "d"), edgeKey("d", "e")})
	equal(t, "events", verified(t, d).Events, 4)
}

func TestASplitGraphOfOneShard(t *testing.T) {
	d := splitOver(t, 1, 2)
	sent := asFile(churn(1, feederOf(d, 1).send(200)))
	d.Drain()
	equal(t, "edges", verified(t, d).Edges, len(wantWhole(t, d, sent).Edges))
}

func TestVerifyNamesEachBrokenPromiseOfASplitGraph(t *testing.T) {
	t.Parallel()
	// Class 0 has a and b, and class 1 has f. Shard 1 holds a–f, and has rejected offset 3.
	for _, c := range []struct {
		shard           int32
		promise, detail string
		corrupt         func(vandal)
	}{
		{1, "edges", `["a","b"] is published here, but belongs to shard 0`, func(v vandal) { v.edge("a", "b", 0) }},
		{1, "edges", `["a","f"] is in the input`, func(v vandal) { v.put("orientation", `["a","f"]`, "") }},
		{1, "colours", `"a" is coloured here, but is of class 0`, func(v vandal) { v.colour("a", "1") }},
		{0, "colours", "colour 1, which is one of class 1", func(v vandal) { v.colour("a", "1") }},
		{1, "colours", `"f" has a colour but no edge`, func(v vandal) { v.colour("f", "1") }},
		{0, "colours", `"a" has no colour`, func(v vandal) { v.put("colours", "a", "") }},
		{0, "colours", "both ends", func(v vandal) { v.colour("a", v.ReadRedis().Colours["b"]) }},
		{0, "colours", "above twice the forests", func(v vandal) { v.colour("a", "10") }},
		{1, "summary", "events is 4", func(v vandal) { v.summary("events", 4) }},
		{0, "summary", "coloured is 3", func(v vandal) { v.summary("coloured", 3) }},
		{1, "summary", "--split partitions", func(v vandal) { v.summary("split", "") }},
		{0, "rejects", "is another shard's", func(v vandal) { v.reject("3") }},
		{1, "redis", "not in the graph", func(v vandal) { v.redis("hset", "colours:1", "a", 1) }},
		{0, "redis", `"a" has colour "8"`, func(v vandal) { v.redis("hset", "colours:0", "a", 8) }},
		{0, "redis", `does not begin with "0:"`, func(v vandal) { v.redis("hset", "implicit:0", "a", "1:0") }},
	} {
		t.Run(c.promise+" "+c.detail, func(t *testing.T) {
			d := splitOver(t, 2, 1)
			d.Send(text("+ a b", "+ b f", "+ a f", "{")...)
			d.Drain()
			d.AuditSplit()
			c.corrupt(vandal{d, t, c.shard})
			contains(t, verify(t, d, "--wait", "100ms").Expect(1).Stderr(), fmt.Sprint("shard ", c.shard), "broken promise ("+c.promise+")", c.detail)
		})
	}
}

func TestVerifyGivesOneObjectForAllShards(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		shards int
		split  string
	}{{1, "partitions"}, {3, "partitions"}, {3, "graph"}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			d := splitOver(t, c.shards, 3)
			want := modelOf(asFile(churn(2, feederOf(d, 2).send(300))))
			d.Drain("--split", c.split)
			all := verified(t, d)
			matchesModel(t, all.Summary, want)
			equal(t, "vertices", all.Vertices, 30)
			equal(t, "summaries", len(all.Summaries), c.shards)

			shards, tuples := readOutput(t, d), map[string]bool{}
			for edge := range want.Edges {
				for _, v := range edge {
					tuple := make([]int, c.shards)
					for i, shard := range shards {
						tuple[i] = shard.colours[v].Colour
					}
					if c.split == "graph" {
						tuple = []int{max(slices.Max(tuple), audit.Split{Shards: c.shards}.Class(v))}
					}
					tuples[fmt.Sprint(tuple)] = true
				}
			}
			equal(t, "colours", all.Colours, len(tuples))

			var lines strings.Builder
			for shard := range int32(c.shards) {
				epochs := d.Read(d.Topic("epochs"), shard)
				fmt.Fprintf(&lines, "%s\n", epochs[len(epochs)-1].Value)
			}
			equal(t, "--per-shard", verify(t, d, "--json", "--per-shard").Expect(0).Stdout(), lines.String())
			if c.shards == 1 {
				contains(t, verify(t, d, "--json").Expect(0).Stdout(), strings.TrimSuffix(lines.String(), "}\n"))
			}
			equal(t, "totals for a person", strings.Contains(verify(t, d).Expect(0).Stdout(), "all 3 shards"), c.split == "graph")
		})
	}
}
