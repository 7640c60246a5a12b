package coppice_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"coppice"
	"coppice/internal/oracle"
)

// pair is an undirected edge, with the lesser end first.
type pair [2]string

func pairOf(u, v string) pair { return pair{min(u, v), max(u, v)} }

// model is the naive graph.
type model struct {
	window  time.Duration
	counted bool
	clock   time.Time
	edges   map[pair]life
}

type life struct {
	count int
	since time.Time
}

func (m *model) insert(u, v string) bool {
	if u == v {
		return false
	}
	was, now := m.edges[pairOf(u, v)], life{1, m.clock}
	if m.counted {
		now.count += was.count
	}
	m.edges[pairOf(u, v)] = now
	return now != was
}

func (m *model) delete(u, v string) bool {
	l, present := m.edges[pairOf(u, v)]
	if l.count--; l.count > 0 {
		m.edges[pairOf(u, v)] = l
	} else {
		delete(m.edges, pairOf(u, v))
	}
	return present
}

func (m *model) deleteVertex(v string) int {
	before := len(m.edges)
	maps.DeleteFunc(m.edges, func(p pair, _ life) bool { return p[0] == v || p[1] == v })
	return before - len(m.edges)
}

func (m *model) advance(now time.Time) {
	if now.After(m.clock) {
		m.clock = now
	}
	maps.DeleteFunc(m.edges, func(_ pair, l life) bool { return m.clock.Sub(l.since) >= m.window })
}

func (m *model) neighbours(v string) (ids []string) {
	for p := range m.edges {
		if i := slices.Index(p[:], v); i >= 0 {
			ids = append(ids, p[1-i])
		}
	}
	slices.Sort(ids)
	return ids
}

// mirror is a graph's edges and colours, as listed or as its changes add up.
type mirror struct {
	edges   map[pair]coppice.Edge
	colours map[string]int
}

func mirrorOf(t testing.TB, g *coppice.Graph) mirror {
	t.Helper()
	m := mirror{map[pair]coppice.Edge{}, map[string]int{}}
	m.follow(t, coppice.Changes{Placed: slices.Collect(g.Edges()), Coloured: slices.Collect(g.Vertices())})
	return m
}

func (m mirror) equals(other mirror) bool {
	return maps.Equal(m.edges, other.edges) && maps.Equal(m.colours, other.colours)
}

// follow applies changes, each of which must be a real one, and the only one for its edge or vertex.
func (m mirror) follow(t testing.TB, c coppice.Changes) {
	t.Helper()
	seen := map[pair]bool{}
	once := func(key pair, changes bool) {
		t.Helper()
		if seen[key] || !changes {
			t.Fatalf("%q is no net change in %+v", key, c)
		}
		seen[key] = true
	}
	for _, e := range c.Removed {
		once(pairOf(e.From, e.To), m.edges[pairOf(e.From, e.To)] == e)
		delete(m.edges, pairOf(e.From, e.To))
	}
	for _, e := range c.Placed {
		once(pairOf(e.From, e.To), m.edges[pairOf(e.From, e.To)] != e)
		m.edges[pairOf(e.From, e.To)] = e
	}
	for _, id := range c.Gone {
		_, had := m.colours[id]
		once(pair{id}, had)
		delete(m.colours, id)
	}
	for _, v := range c.Coloured {
		was, had := m.colours[v.ID]
		once(pair{v.ID}, !had || was != v.Colour)
		m.colours[v.ID] = v.Colour
	}
}

// audit checks every query against the model, and the engine's promise against the oracle.
func audit(t *testing.T, g *coppice.Graph, m *model, slack int) {
	t.Helper()
	listed, s := mirrorOf(t, g), g.Summary()
	numbers, colours, maxOut := map[string]int{}, map[int]bool{}, 0
	for id, colour := range listed.colours {
		numbers[id], colours[colour], maxOut = len(numbers), true, max(maxOut, len(g.Out(id)))
		got, ok := g.Colour(id)
		require(t, ok && got == colour && colour <= 2*s.Forests && g.Degree(id) > 0, "%s has colour %d, and is listed with %d", id, got, colour)
		require(t, slices.Equal(slices.Sorted(slices.Values(g.Neighbours(id))), m.neighbours(id)), "%s has the neighbours %v", id, g.Neighbours(id))
	}
	var all []oracle.Edge
	forests := map[int][]oracle.Edge{}
	for p, e := range listed.edges {
		from, _ := g.ImplicitColour(e.From)
		to, _ := g.ImplicitColour(e.To)
		require(t, m.edges[p].count > 0 && slices.Contains(g.Out(e.From), e), "%v is listed wrongly", e)
		require(t, listed.colours[e.From] != listed.colours[e.To] && from != to && len(from) == s.Forests, "the ends of %v are alike", e)
		all = append(all, oracle.Edge{U: numbers[e.From], V: numbers[e.To]})
		forests[e.Forest] = append(forests[e.Forest], all[len(all)-1])
	}
	for _, f := range forests {
		require(t, oracle.IsForest(f) || s.Engine == coppice.Fractional && oracle.IsPseudoforest(f), "%v is no forest", f)
	}
	require(t, len(all) == len(m.edges) && s.Edges == len(all) && s.Vertices == len(numbers) && s.Forests == len(forests) &&
		s.Colours == len(colours) && s.MaxOutDegree == maxOut, "the summary of %d edges is %+v", len(m.edges), s)

	alpha := oracle.Arboricity(all)
	kept := map[coppice.Engine]bool{
		coppice.Certified:  s.Forests <= s.ArboricityAtLeast+slack,
		coppice.Acyclic:    oracle.IsAcyclic(all) && s.Forests <= 2*s.AlphaMax+1,
		coppice.Fractional: maxOut <= alpha+alpha/4+2,
		coppice.Surplus:    s.Forests <= alpha+2,
	}
	require(t, kept[s.Engine] && s.ArboricityAtLeast <= alpha, "at arboricity %d the summary is %+v", alpha, s)
	auditWitness(t, g, m)
}

func auditWitness(t *testing.T, g *coppice.Graph, m *model) {
	t.Helper()
	w, inside := g.Witness(), 0
	for p := range m.edges {
		if slices.Contains(w.Vertices, p[0]) && slices.Contains(w.Vertices, p[1]) {
			inside++
		}
	}
	proves := w.ArboricityAtLeast == 0 || inside > (w.ArboricityAtLeast-1)*(len(w.Vertices)-1)
	require(t, inside == w.Edges && proves && w.ArboricityAtLeast == g.Summary().ArboricityAtLeast, "the witness %+v has %d edges", w, inside)
}

func require(t testing.TB, holds bool, format string, args ...any) {
	if !holds {
		t.Helper()
		t.Fatalf(format, args...)
	}
}

func mentions(err error, words string) bool {
	return err != nil && strings.Contains(err.Error(), words)
}

func newGraph(t testing.TB, options ...coppice.Option) *coppice.Graph {
	t.Helper()
	g, err := coppice.New(options...)
	require(t, err == nil, "%v", err)
	return g
}

// insert takes the ends of each edge in turn.
func insert(t testing.TB, g *coppice.Graph, ends ...string) {
	t.Helper()
	for e := range slices.Chunk(ends, 2) {
		_, err := g.Insert(e[0], e[1])
		require(t, err == nil, "%v", err)
	}
}
