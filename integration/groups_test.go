//go:build unix

package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// allPairs returns an event for each pair of some one-letter vertices.
func allPairs(op, vertices string) (events []string) {
	for i, u := range vertices {
		for _, v := range vertices[:i] {
			events = append(events, fmt.Sprintf("%s %c %c", op, u, v))
		}
	}
	return events
}

// withCliques returns a deployment of one shard that has been sent some cliques.
func withCliques(t *testing.T, cliques ...string) *harness.Deployment {
	t.Helper()
	d := harness.New(t)
	d.CreateInputs(1)
	for _, vertices := range cliques {
		d.Send(text(allPairs("+", vertices)...)...)
	}
	return d
}

// ringChurn returns events that fill and thin four clusters in turn, so that for two forests groups
// form, grow, merge, split and go.
func ringChurn(seed uint64, n int) (records []*kgo.Record) {
	const clusters, size, phase = 4, 8, 60
	random := rand.New(rand.NewPCG(seed, 1))
	for i := range n {
		c, op := random.IntN(clusters), "+"
		u, v := c*size+random.IntN(size), c*size+random.IntN(size)
		if random.IntN(8) == 0 {
			u, v = c*size+random.IntN(2), (c^1)*size+random.IntN(2)
		}
		if random.IntN(10) < []int{1, 1, 2, 8, 8}[(i/phase+c)%5] {
			op = "-"
		}
		records = append(records, text(fmt.Sprintf("%s %d %d", op, u, v))...)
	}
	return records
}

// awaitGroups waits until a processor has taken so many events, and its groups describe them.
func awaitGroups(p *harness.Process, events int) {
	p.Await(func() error {
		var s groupSummary
		if status := p.Get("/v1/summary", &s); status != http.StatusOK || s.Events < events || s.GroupsEpoch != s.Epoch {
			return fmt.Errorf("/v1/summary answers %d with %+v, want %d events and their groups", status, s, events)
		}
		return nil
	})
}

func TestGroupsArePublishedOnceUnderKills(t *testing.T) {
	t.Parallel()
	d := withCliques(t)
	f, proxy, random := &feeder{d: d, rest: ringChurn(1, 2000)}, d.ProxyKafka(), rand.New(rand.NewPCG(6, 6))
	flags := []string{"--groups", "2", "--batch", "5", "--checkpoint-interval", "1ms"}
	for round := range 8 {
		f.send(200)
		if round%2 == 0 { // with an epoch's records written, and its fate unknown
			killAt(d, proxy, 8+random.IntN(20), is(harness.Step{Key: kmsg.EndTxn, Answered: round%4 == 0}), flags...)
			continue
		}
		reached, resume := proxy.HoldAt(100+random.IntN(150), anyStep)
		p := d.Start(flags...)
		p.AwaitClosed(reached)
		resume(true)
		p.Kill()
	}
	d.Drain(flags...)
	f.audit(t)
	if h := auditGroups(t, d, 0); len(h.gone) < 3 || h.records < 50 {
		t.Errorf("%d records and %d ended groups prove little", h.records, len(h.gone))
	}
	verify(t, d, "--wait", "1m").Expect(0)
}

func TestGroupsKeepTheirIDs(t *testing.T) {
	t.Parallel()
	d := withCliques(t, "abcdefg", "vwxyz")
	d.Drain("--groups", "2")
	first := auditGroups(t, d, 0)
	large, small := first.idOf("a"), first.idOf("z")
	want := func(when string, records int, groups map[string]string) {
		t.Helper()
		h := auditGroups(t, d, 0)
		equal(t, "the groups "+when, fmt.Sprint(h.members()), fmt.Sprint(groups))
		equal(t, "the records "+when, h.records, records)
	}
	d.Drain("--groups", "2")
	harness.Must(t, os.RemoveAll(filepath.Join(d.StateDir, "shard-0")))
	active := d.Start("--groups", "2").AwaitReady()
	want("after a restart and a lost checkpoint", 2, map[string]string{large: "abcdefg", small: "vwxyz"})

	standby := d.StartAnother("--groups", "2").AwaitHealth("status", "standby")
	d.Send(text("+ u v", "+ u w", "+ u x")...)
	awaitGroups(active, 34)
	active.Kill()
	d.Send(text("+ h a", "+ h b", "+ h c")...)
	awaitGroups(standby, 37)
	standby.Stop()
	want("after a takeover", 4, map[string]string{large: "abcdefgh", small: "uvwxyz"})

	d.Drain("--groups", "3")
	want("for a larger K", 6, map[string]string{large: "abcdefg"})
	d.Drain("--groups", "2")
	want("for the first K again", 8, map[string]string{large: "abcdefgh", auditGroups(t, d, 0).idOf("z"): "uvwxyz"})
	d.Drain()
	want("without --groups", 10, nil)
	verify(t, d, "--wait", "1m").Expect(0)
	d.Drain("--groups", "2")
	equal(t, "ids ever given out", len(auditGroups(t, d, 0).gone), 3) // and the audit refuses one that comes back
}

func TestGroupsExpireWithTheirWindow(t *testing.T) {
	t.Parallel()
	d := withCliques(t)
	d.Send(contact(1, 2, 0), contact(2, 3, 10), contact(3, 1, 20))
	d.Drain("--groups", "1", "--window", "1m")
	equal(t, "groups within the window", fmt.Sprint(auditGroups(t, d, 0).members()), "map[g1:123]")
	verify(t, d, "--wait", "1m").Expect(0)
	d.Send(contact(4, 5, 65))
	d.Drain("--groups", "1", "--window", "1m")
	equal(t, "groups once an edge has expired", len(auditGroups(t, d, 0).standing), 0)
}

func TestEveryEngineFindsTheGroups(t *testing.T) {
	t.Parallel()
	for _, engine := range []string{"certified", "fractional", "surplus", "acyclic"} {
		t.Run(engine, func(t *testing.T) {
			t.Parallel()
			d := withCliques(t, "abcde")
			d.Send(ringChurn(2, 500)...)
			d.Drain("--groups", "2", "--engine", engine, "--batch", "25")
			equal(t, "enough records", auditGroups(t, d, 0).records > 5, true)
			equal(t, "what was left unchecked", verify(t, d, "--wait", "1m").Expect(0).Stderr(), "")
		})
	}
}

func TestEachShardHasGroupsOfItsOwn(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 2
	d.CreateInputs(2)
	sendTo(d, 0, slices.Concat(allPairs("+", "abcde"), allPairs("+", "fghij"))...)
	sendTo(d, 1, slices.Concat(allPairs("+", "abcdef"), allPairs("+", "vwxyz"))...)
	d.Drain("--groups", "2")
	all, second := auditGroups(t, d, 0).members(), auditGroups(t, d, 1)
	maps.Copy(all, second.members())
	equal(t, "groups with distinct ids", fmt.Sprint(slices.Sorted(maps.Values(all))), "[abcde abcdef fghij vwxyz]")

	groups, err := followerOf(t, configOf(d)).Groups(t.Context())
	harness.Must(t, err)
	var listed []string
	for _, g := range groups {
		listed = append(listed, fmt.Sprint(g.Shard, ":", all[g.ID], ":", g.Edges))
	}
	equal(t, "the client's groups", fmt.Sprint(listed), "[1:abcdef:15 0:abcde:10 0:fghij:10 1:vwxyz:10]")

	verify(t, d, "--wait", "1m").Expect(0)
	vandal{d, t, 1}.put("groups", second.idOf("z"), "")
	contains(t, verify(t, d, "--wait", "100ms").Expect(1).Stderr(), "shard 1", "broken promise (groups)")
}

func TestGroupsOfASplitGraphAreRefused(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards, d.SplitGraph = 2, true
	contains(t, d.Start("--groups", "2").Expect(2).Stderr(), "--groups", "--split graph", "spread over the shards")
}

func TestGroupsOverHTTPAndPastTenThousandVertices(t *testing.T) {
	t.Parallel()
	const long = 10_050
	d := withCliques(t, "abcd", "xyz")
	var cycle []string
	for v := range long {
		cycle = append(cycle, fmt.Sprintf("+ %d %d", v, (v+1)%long))
	}
	d.Send(text(cycle...)...)
	p := d.Start("--groups", "1")
	awaitGroups(p, 9+long)
	h := auditGroups(t, d, 0)
	dense, triangle, cut := h.standing[h.idOf("a")], h.standing[h.idOf("x")], h.standing[h.idOf("0")]
	equal(t, "the long cycle", fmt.Sprint(cut.Size, len(cut.Vertices), cut.Truncated), "10050 10000 true")
	var answer struct {
		Epoch  int
		Groups []groupRecord
	}
	for query, want := range map[string][]groupRecord{
		"": {dense, triangle, cut}, "limit=2": {dense, triangle}, "limit=0": {}, "v=y": {triangle}, "v=9999": {cut}, "v=nobody": {},
		"id=" + dense.Group: {dense}, "id=none": {},
	} {
		answer.Groups = nil
		if status := p.Get("/v1/groups?"+query, &answer); status != http.StatusOK || answer.Epoch != h.last.Epoch || !reflect.DeepEqual(answer.Groups, want) {
			t.Errorf("/v1/groups?%s answers %d with %.300s", query, status, fmt.Sprint(answer))
		}
	}
	answer.Groups = nil
	p.Get("/v1/groups?id="+cut.Group, &answer)
	whole := answer.Groups[0]
	equal(t, "the long cycle by its id", fmt.Sprint(len(whole.Vertices), slices.IsSorted(whole.Vertices), whole.Truncated), "10050 true false")
	equal(t, "a bad limit", p.Get("/v1/groups?limit=x", nil), http.StatusBadRequest)
	p.Stop()

	p = d.Start("--groups", "1").AwaitReady() // from a record that lacks some vertices
	p.Get("/v1/groups?id="+cut.Group, &answer)
	equal(t, "its vertices after a restart", len(answer.Groups[0].Vertices), long)
	p.Stop()
	equal(t, "records after a restart", len(d.Read(d.Topic("groups"), 0)), h.records)
	verify(t, d, "--wait", "1m").Expect(0)
	cut.Vertices = cut.Vertices[:9000]
	vandal{d, t, 0}.group(cut)
	contains(t, verify(t, d, "--wait", "100ms").Expect(1).Stderr(), "does not list the vertices")
}

func TestReplayWritesGroups(t *testing.T) {
	t.Parallel()
	events := asFile(append(ringChurn(3, 600), text(allPairs("+", "abcde")...)...))
	changes, final := filepath.Join(t.TempDir(), "changes"), filepath.Join(t.TempDir(), "final")
	harness.Run(t, "processor", "replay", writeFile(t, "events.txt", events), "--groups", "2", "--batch", "20", "--changes", changes, "--final", final)
	topics := map[string][]audit.Record{}
	for _, c := range readJSONLines[struct {
		Topic, Key string
		Value      json.RawMessage
	}](t, changes) {
		r := audit.Record{Offset: int64(len(topics[c.Topic])), Key: []byte(c.Key), Value: c.Value}
		if string(c.Value) == "null" {
			r.Value = nil
		}
		topics[c.Topic] = append(topics[c.Topic], r)
	}
	h := checkGroups(t, topics["epochs"], topics["orientation"], topics["groups"])
	equal(t, "some group has ended", len(h.gone) > 0, true)
	written := map[string]groupRecord{}
	for _, g := range readJSONLines[groupRecord](t, final) {
		if g.Group != "" {
			written[g.Group] = g
		}
	}
	if len(written) == 0 || !reflect.DeepEqual(written, h.standing) {
		t.Errorf("--final has %v, and --changes adds up to %v", written, h.standing)
	}
}

func TestResetRemovesTheGroups(t *testing.T) {
	t.Parallel()
	d := withCliques(t, "abcde")
	d.Drain("--groups", "2")
	d.Drain()
	contains(t, resetOf(t, d).Expect(0).Stdout(), d.Topic("groups"))
	resetOf(t, d, "--yes").Expect(0)
	harness.Eventually(t, func() error {
		if topics, err := d.Admin.ListTopics(t.Context(), d.Topic("groups")); err != nil || topics.Has(d.Topic("groups")) {
			return fmt.Errorf("the topic is still there: %w", err)
		}
		return nil
	})
}

func TestGroupsLeftByAnEarlierDeploymentAreWithdrawn(t *testing.T) {
	t.Parallel()
	d := withCliques(t, "abcde", "vwxyz")
	d.Drain()
	d.CreateTopic(d.Topic("groups"), 1, map[string]string{"cleanup.policy": "compact"})
	vandal{d, t, 0}.group(groupRecord{Group: "g1", Size: 5, Edges: 10, Vertices: strings.Split("vwxyz", ""), Since: 70, Epoch: 80})
	d.Drain("--groups", "2")
	equal(t, "ids", fmt.Sprint(slices.Sorted(maps.Keys(compacted[groupRecord](t, d.Read(d.Topic("groups"), 0))))), "[g2 g3]")
	verify(t, d, "--wait", "1m").Expect(0)
}

func TestARecreatedTopicOfGroupsIsNoticedAndFilledAgain(t *testing.T) {
	t.Parallel()
	d := withCliques(t, "abcde")
	p := d.Start("--groups", "2")
	awaitGroups(p, 10)
	old := groupCopyOf(t, d).reach(10)
	old.stop()
	d.RecreateTopic(d.Topic("groups"))
	contains(t, verify(t, d, "--wait", "1m").Expect(1).Stderr(), "broken promise (groups)", "recreated")
	d.Send(text("+ p q")...)
	contains(t, p.Expect(1).Stderr(), d.Topic("groups"), "start again")
	d.Drain("--groups", "2")
	verify(t, d, "--wait", "1m").Expect(0)
	equal(t, "a new follower's groups", fmt.Sprint(groupCopyOf(t, d).reach(11).members), "map[g2:abcde]")
	isLost(t, old.resume().failure(), d.Topic("groups"))
}

func (v vandal) group(g groupRecord) {
	encoded, err := json.Marshal(g)
	harness.Must(v.t, err)
	v.put("groups", g.Group, string(encoded))
}

func TestVerifyNamesEachBrokenPromiseOfGroups(t *testing.T) {
	t.Parallel()
	changed := func(change func(*groupRecord)) func(vandal, groupRecord) {
		return func(v vandal, g groupRecord) {
			change(&g)
			v.group(g)
		}
	}
	for detail, corrupt := range map[string]func(vandal, groupRecord){
		"groups is 2 in the summary, but 1": func(v vandal, g groupRecord) { v.put("groups", g.Group, "") },
		"groups is 2 in the summary, but 3": changed(func(g *groupRecord) { g.Group = "g9" }),
		"does not describe group":           func(v vandal, g groupRecord) { v.put("groups", g.Group, "{}") },
		"again":                             func(v vandal, g groupRecord) { v.put("groups", g.Group, ""); v.group(g) },
		"11 edges in its record":            changed(func(g *groupRecord) { g.Edges++ }),
		"does not list the vertices":        changed(func(g *groupRecord) { g.Vertices[4] = "p" }),
		`begins with vertex "b"`:            changed(func(g *groupRecord) { g.Vertices[0], g.Vertices[1] = "b", "a" }),
		"has since 0":                       changed(func(g *groupRecord) { g.Since = 0 }),
		"belongs to no epoch":               changed(func(*groupRecord) {}),
		"not published as a group":          func(v vandal, _ groupRecord) { v.summary("groups_k", 1) },
		"groups_epoch is 99":                func(v vandal, _ groupRecord) { v.summary("groups_epoch", 99) },
		"not that long":                     func(v vandal, _ groupRecord) { v.summary("groups_end", 99) },
	} {
		t.Run(detail, func(t *testing.T) {
			t.Parallel()
			d := withCliques(t, "abcde", "vwxyz", "pqr")
			d.Drain("--groups", "2")
			h := auditGroups(t, d, 0)
			corrupt(vandal{d, t, 0}, h.standing[h.idOf("a")])
			contains(t, verify(t, d, "--wait", "100ms", "--redis", "").Expect(1).Stderr(), "broken promise (groups)", detail)
		})
	}
}

func TestVerifyChecksGroupsAtTheEpochThatTheyDescribe(t *testing.T) {
	t.Parallel()
	d := withCliques(t)
	d.CreateTopic(d.Topic("epochs"), 1, map[string]string{"cleanup.policy": "delete", "retention.ms": "-1"})
	v, epochs := vandal{d, t, 0}, map[string]int{}
	for _, step := range []string{"pq", "abcde", "qr"} {
		d.Send(text(allPairs("+", step)...)...)
		d.Drain("--groups", "2")
		epochs[step] = auditGroups(t, d, 0).last.Epoch
	}
	v.summary("groups_epoch", epochs["abcde"])
	equal(t, "the groups were left unchecked", strings.Contains(verify(t, d, "--redis", "").Expect(0).Stderr(), "groups"), false)
	v.summary("groups_epoch", epochs["pq"])
	contains(t, verify(t, d, "--redis", "").Expect(1).Stderr(), "broken promise (groups)", fmt.Sprint("no group of epoch ", epochs["pq"]))
	summaries := d.Read(d.Topic("epochs"), 0)
	expire(t, d, d.Topic("epochs"), summaries[len(summaries)-1].Offset)
	contains(t, verify(t, d, "--redis", "").Expect(0).Stderr(), "no longer have its graph")
}
