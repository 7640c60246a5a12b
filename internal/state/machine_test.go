package state

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/graph"
	"coppice/internal/output"
)

// testCached is fewer answers than the tests have vertices.
const testCached = 20

type pair [2]string

func pairOf(u, v []byte) pair { return pair{min(string(u), string(v)), max(string(u), string(v))} }

type placement struct {
	from   string
	forest uint32
}

// consumer adds up a machine's changes, and insists that each one is a change.
type consumer struct {
	t       testing.TB
	edges   map[pair]placement
	colours map[string]uint32
	ledger  *Ledger
	seen    map[any]bool // in this epoch
}

func newConsumer(t testing.TB) *consumer {
	return &consumer{t: t, edges: map[pair]placement{}, colours: map[string]uint32{}, ledger: NewLedger()}
}

func (c *consumer) note(key any, changes bool) {
	if c.seen[key] || !changes {
		c.t.Fatalf("the record for %v is repeated or changes nothing", key)
	}
	c.seen[key] = true
}

func (c *consumer) edge(e *output.Edge) {
	key, now := pairOf(e.From, e.To), placement{string(e.From), e.Forest}
	if c.ledger.ApplyEdge(e); e.Gone {
		c.note(key, c.edges[key] != placement{})
		delete(c.edges, key)
		return
	}
	c.note(key, c.edges[key] != now)
	c.edges[key] = now
}

func (c *consumer) colour(r output.Colour) {
	v := string(r.Vertex)
	old, had := c.colours[v]
	if c.ledger.ApplyColour(&r); r.Gone {
		c.note(v, had)
		delete(c.colours, v)
		return
	}
	c.note(v, !had || old != r.Colour)
	c.colours[v] = r.Colour
}

func (c *consumer) take(e *Epoch) Stats {
	c.seen = map[any]bool{}
	for edge := range e.EdgeRecords {
		c.edge(edge)
	}
	for _, colour := range e.ColourRecords {
		c.colour(colour)
	}
	return e.Stats
}

// close ends an epoch, and checks the machine against its changes and the graph.
func (c *consumer) close(m *Machine, want map[pair]bool) {
	c.t.Helper()
	got := c.take(m.Close(CaughtUp))
	degree, out, forests, colours := map[string]int{}, map[string]int{}, map[uint32]bool{}, map[uint32]bool{}
	for e, p := range c.edges {
		u, v := e[0], e[1]
		a, b := m.Colouring(u).Implicit, m.Colouring(v).Implicit
		if !want[e] || !m.Adjacent(u, v) || c.colours[e[0]] == c.colours[e[1]] || a == b || len(a) != got.Forests {
			c.t.Fatalf("edge %v: wanted %v, colours %d and %d, implicit %q and %q", e, want[e], c.colours[e[0]], c.colours[e[1]], a, b)
		}
		degree[e[0]]++
		degree[e[1]]++
		out[p.from]++
		forests[p.forest] = true
	}
	stats := got
	stats.Vertices, stats.Edges, stats.Forests, stats.MaxOutDegree = len(degree), len(want), len(forests), 0
	for v, colour := range c.colours {
		colours[colour], stats.MaxOutDegree = true, max(stats.MaxOutDegree, out[v])
		now := m.Colouring(v).Colour
		if now != colour || int(colour) > 2*len(forests) || m.Degree(v) != degree[v] || len(m.Out(v)) != out[v] {
			c.t.Fatalf("vertex %s: published colour %d, and %d in the machine", v, colour, now)
		}
	}
	stats.Colours, stats.Digest = len(colours), c.ledger.Digest()
	if got != stats || len(c.edges) != len(want) || len(c.colours) != len(degree) {
		c.t.Fatalf("stats are %+v, and the changes add up to %+v", got, stats)
	}
	c.checkWitness(m.Witness(math.MaxInt), got.ArboricityAtLeast)
}

func (c *consumer) checkWitness(w Witness, bound int) {
	c.t.Helper()
	inside := 0
	for e := range c.edges {
		if slices.Contains(w.Vertices, e[0]) && slices.Contains(w.Vertices, e[1]) {
			inside++
		}
	}
	gone := slices.ContainsFunc(w.Vertices, func(v string) bool { _, ok := c.colours[v]; return !ok })
	if gone || inside != w.Edges || bound > 0 && inside <= (bound-1)*(len(w.Vertices)-1) {
		c.t.Fatalf("the witness %+v has %d edges, and must prove %d", w, inside, bound)
	}
}

func idOf(v graph.Vertex) []byte {
	return fmt.Appendf(nil, "%d%s", v, strings.Repeat("·", int(v%3*6)))
}

// toggle applies an update, and then three events that must be ignored.
func toggle(m *Machine, want map[pair]bool, e decomptest.Pair) {
	u, v := idOf(e[0]), idOf(e[1])
	op := event.Insert
	if want[pairOf(u, v)] {
		op = event.Delete
		delete(want, pairOf(u, v))
	} else {
		want[pairOf(u, v)] = true
	}
	m.Apply(event.Event{Op: op, U: u, V: v})
	m.Apply(event.Event{Op: op, U: v, V: u})
	m.Apply(event.Event{Op: event.Insert, U: []byte("loop"), V: []byte("loop")})
	m.Apply(event.Event{Op: event.Delete, U: u, V: []byte("nobody")})
}

func machineOn(t testing.TB, l *Ledger, config engines.Config, publishedBy string) *Machine {
	t.Helper()
	m, err := NewMachine(l, Config{Engine: config, Cached: testCached}, publishedBy)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestChangesAddUpOnEveryGraphOnSixVertices(t *testing.T) {
	m, c, want := machineOn(t, NewLedger(), engines.Default(), ""), newConsumer(t), map[pair]bool{}
	for _, e := range decomptest.EveryGraph(6) {
		toggle(m, want, e)
		c.close(m, want)
	}
}

func TestChangesAddUpInEpochsOfAnySize(t *testing.T) {
	for seed, batch := range []int{1, 1, 2, 7, 40, 600} {
		for _, family := range decomptest.Families(uint64(seed), 30) {
			for _, config := range everyEngine(seed % 3) {
				t.Run(fmt.Sprintf("%s/%s/batch %d", config.Name, family.Name, batch), func(t *testing.T) {
					m, c, want := machineOn(t, NewLedger(), config, ""), newConsumer(t), map[pair]bool{}
					for i, e := range family.Updates {
						if toggle(m, want, e); i%batch == 0 {
							c.close(m, want)
						}
					}
					c.close(m, want)
				})
			}
		}
	}
}

// everyEngine returns each engine, with n as its slack or its bound.
func everyEngine(n int) (configs []engines.Config) {
	for _, name := range engines.Names() {
		config := engines.Default()
		if config.Name, config.Slack = name, n; config.Takes(engines.AlphaMaxFlag) {
			config.AlphaMax = n
		}
		configs = append(configs, config)
	}
	return configs
}

func TestAnyEngineCanFollowAnyOther(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	configs := slices.Concat(everyEngine(0), everyEngine(2))
	config := configs[0]
	m, c, want := machineOn(t, NewLedger(), config, ""), newConsumer(t), map[pair]bool{}
	updates := decomptest.Tides(random, 24, 2*len(configs)*len(configs)*15)
	restart := func(next engines.Config) {
		for _, e := range updates[:15] {
			toggle(m, want, e)
		}
		c.close(m, want)
		ledger, err := ReadLedger(bytes.NewReader(saved(t, m)))
		if err != nil {
			t.Fatal(err)
		}
		m, config, updates = machineOn(t, ledger, next, config.Name), next, updates[15:]
		c.close(m, want)
	}
	for _, first := range configs {
		for _, second := range configs {
			restart(first)
			restart(second)
		}
	}
}

func saved(t testing.TB, m *Machine) []byte {
	t.Helper()
	var file bytes.Buffer
	snapshot := NewSnapshot(100)
	m.Checkpoint(snapshot)
	if n, err := snapshot.WriteTo(&file); err != nil || n != int64(file.Len()) {
		t.Fatalf("wrote %d of %d bytes: %v", n, file.Len(), err)
	}
	return file.Bytes()
}

func TestAStateFromAnotherEngineIsPlacedAfresh(t *testing.T) {
	c, want, ledger := newConsumer(t), map[pair]bool{}, NewLedger()
	c.seen = map[any]bool{}
	for _, e := range decomptest.Clique(9) {
		edge := &output.Edge{From: idOf(e[0]), To: idOf(e[1]), Forest: 40}
		want[pairOf(edge.From, edge.To)] = true
		c.edge(edge)
		ledger.ApplyEdge(edge)
	}
	for v := range graph.Vertex(10) {
		colour := output.Colour{Vertex: idOf(v), Colour: 30 + uint32(v)/2}
		c.colour(colour)
		ledger.ApplyColour(&colour)
	}
	c.close(machineOn(t, ledger, engines.Default(), "another"), want)
}

// The graph is large enough for every stage to prefetch.
func TestALargeGraphCountsIgnoredEventsAndIsRestored(t *testing.T) {
	const n, updates = 10_000, 40_000
	m, c, want := machineOn(t, NewLedger(), engines.Default(), ""), newConsumer(t), map[pair]bool{}
	random := rand.New(rand.NewPCG(4, 4))
	for range updates {
		u := 1 + graph.Vertex(random.IntN(n))
		toggle(m, want, decomptest.Pair{u, u + 1 + graph.Vertex(random.IntN(6))})
	}
	if ignored := c.take(m.Close(CaughtUp)).Ignored; ignored != 3*updates {
		t.Errorf("%d events were ignored, want %d", ignored, 3*updates)
	}
	ledger, err := ReadLedger(bytes.NewReader(saved(t, m)))
	if err != nil {
		t.Fatal(err)
	}
	if c.close(machineOn(t, ledger, engines.Default(), engines.Certified), want); len(c.seen) > 0 {
		t.Errorf("a restart made %d changes", len(c.seen))
	}
}

func TestEverNewVerticesReuseMemory(t *testing.T) {
	m, c, want := machineOn(t, NewLedger(), engines.Default(), ""), newConsumer(t), map[pair]bool{}
	for v := graph.Vertex(1); v < 5000; v++ {
		if toggle(m, want, decomptest.Pair{v, v + 1}); v > 10 {
			toggle(m, want, decomptest.Pair{v - 10, v - 9})
		}
		if v%20 == 0 {
			c.close(m, want)
		}
	}
	if limit := m.intake.names.Limit(); limit > 40 {
		t.Errorf("%d indices for 11 vertices", limit)
	}
}

func FuzzReadLedger(f *testing.F) {
	m, want := machineOn(f, NewLedger(), engines.Default(), ""), map[pair]bool{}
	f.Add(saved(f, m))
	for _, e := range decomptest.Clique(5) {
		toggle(m, want, e)
	}
	newConsumer(f).close(m, want)
	f.Add(saved(f, m))
	f.Add([]byte{0xff, 0xff, 0xff, 0xff, 0x0f})
	f.Fuzz(func(t *testing.T, file []byte) {
		ledger, err := ReadLedger(bytes.NewReader(file))
		if err != nil {
			return
		}
		rebuilt := NewLedger()
		for id, e := range ledger.table.All() {
			rebuilt.ApplyEdge(&output.Edge{From: ledger.names.Name(e.From), To: ledger.names.Name(e.To), Forest: uint32(e.Forest), Stamp: ledger.table.stamp(id)})
		}
		for v, at := range ledger.vertices {
			if at.shade > 0 {
				rebuilt.ApplyColour(&output.Colour{Vertex: ledger.names.Name(graph.Vertex(v)), Colour: uint32(at.shade - 1)})
			}
		}
		// An edge that comes twice must show, as the summary's digest counts it once.
		if repeats := rebuilt.table.Len() != ledger.table.Len(); repeats != (rebuilt.Digest() != ledger.Digest()) {
			t.Error("the ledger's digest is not that of its contents")
		}
	})
}
