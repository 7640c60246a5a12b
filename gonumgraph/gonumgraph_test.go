package gonumgraph_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"coppice"
	"coppice/gonumgraph"
)

const vertices = 40

// churned returns a graph after random updates, and the same as gonum's own, where a node's id is its name.
func churned(t *testing.T, seed uint64) (*coppice.Graph, *simple.UndirectedGraph) {
	g, err := coppice.New(coppice.Acyclic)
	if err != nil {
		t.Fatal(err)
	}
	random, own := rand.New(rand.NewPCG(seed, 0)), simple.NewUndirectedGraph()
	for range 30 << seed {
		u, v := random.Int64N(vertices), random.Int64N(vertices)
		update := g.Insert
		if own.HasEdgeBetween(u, v) {
			update = g.Delete
			own.RemoveEdge(u, v)
		} else if u != v {
			own.SetEdge(simple.Edge{F: simple.Node(u), T: simple.Node(v)})
		}
		if _, err := update(nameOf(u), nameOf(v)); err != nil {
			t.Fatal(err)
		}
	}
	for id := range int64(vertices) {
		if own.From(id).Len() == 0 {
			own.RemoveNode(id)
		}
	}
	return g, own
}

func nameOf(id int64) string { return strconv.FormatInt(id, 10) }

func TestAlgorithmsAgreeWithGonumsOwnGraph(t *testing.T) {
	for seed := range uint64(5) {
		g, own := churned(t, seed)
		view := gonumgraph.NewUndirected(g)
		for name, count := range map[string]func(graph.Undirected) int{
			"components": func(g graph.Undirected) int { return len(topo.ConnectedComponents(g)) },
			"cliques":    func(g graph.Undirected) int { return len(topo.BronKerbosch(g)) },
			"cycles":     func(g graph.Undirected) int { return len(topo.UndirectedCyclesIn(g)) },
			"cores":      func(g graph.Undirected) int { _, cores := topo.DegeneracyOrdering(g); return len(cores) },
		} {
			if got, want := count(view), count(own); got != want {
				t.Errorf("seed %d: %d %s, want %d", seed, got, name, want)
			}
		}
		got, want := path.DijkstraAllPaths(view), path.DijkstraAllPaths(own)
		for _, u := range graph.NodesOf(own.Nodes()) {
			for _, v := range graph.NodesOf(own.Nodes()) {
				x, y := view.Named(nameOf(u.ID())).ID(), view.Named(nameOf(v.ID())).ID()
				if got.Weight(x, y) != want.Weight(u.ID(), v.ID()) || (view.EdgeBetween(x, y) != nil) != own.HasEdgeBetween(u.ID(), v.ID()) {
					t.Fatalf("seed %d: %v and %v are %v apart, with the edge %v", seed, u, v, got.Weight(x, y), view.EdgeBetween(x, y))
				}
			}
		}
	}
}

func TestDirectedIsTheEnginesOrientation(t *testing.T) {
	g, _ := churned(t, 4)
	view := gonumgraph.NewDirected(g)
	order, err := topo.SortStabilized(view, nil)
	if err != nil {
		t.Fatal(err)
	}
	for e := range g.Edges() {
		from, to := view.Named(e.From), view.Named(e.To)
		u, v := from.ID(), to.ID()
		edge := view.Edge(u, v).(gonumgraph.Edge)
		colour, _ := g.Colour(e.From)
		switch {
		case slices.Index(order, from) > slices.Index(order, to):
			t.Errorf("%v points backwards in the topological order", e)
		case !view.HasEdgeFromTo(u, v) || view.HasEdgeFromTo(v, u) || view.Edge(v, u) != nil || !view.HasEdgeBetween(v, u):
			t.Errorf("%v does not point one way", e)
		case edge.Forest != e.Forest || edge.From() != from || edge.ReversedEdge().From() != to || from.(gonumgraph.Node).Colour != colour:
			t.Errorf("%v shows as %+v", e, edge)
		case !slices.Contains(graph.NodesOf(view.To(v)), from) || view.From(u).Len() != len(g.Out(e.From)) || view.From(u).Len()+view.To(u).Len() != g.Degree(e.From):
			t.Errorf("the lists at the ends of %v are wrong", e)
		}
	}
}

func TestAViewIsACopyAndKnowsWhatItLacks(t *testing.T) {
	g, own := churned(t, 3)
	view := gonumgraph.NewDirected(g)
	slices.Reverse(graph.NodesOf(view.Nodes()))
	for v := range g.Vertices() {
		if _, err := g.DeleteVertex(v.ID); err != nil {
			t.Fatal(err)
		}
	}
	if view.Nodes().Len() != own.Nodes().Len() || view.Node(0).ID() != 0 || gonumgraph.NewUndirected(g).Nodes() != graph.Empty {
		t.Error("a view has changed since it was made")
	}
	for _, id := range []int64{-1, vertices, 1 << 32} {
		if view.Node(id) != nil || view.From(id) != graph.Empty || view.To(id) != graph.Empty || view.HasEdgeBetween(0, id) || view.Named("absent") != nil {
			t.Errorf("the view has node %d", id)
		}
	}
}
