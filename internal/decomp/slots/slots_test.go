package slots

import (
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

func TestNodeAndRowAddressFillHalfACacheLine(t *testing.T) {
	if size := unsafe.Sizeof(Node{}) + 4; size != 32 {
		t.Errorf("they take %d bytes", size)
	}
}

// checkHolds fails the test unless the store has exactly these edges, and what its
// nodes say of them is true.
func checkHolds(t *testing.T, s *Store, edges []decomp.Placement) {
	t.Helper()
	degree, out := make([]int, s.Limit()), make([]int, s.Limit())
	for _, p := range edges {
		degree[p.From]++
		degree[p.To]++
		out[p.From]++
		if s.Parent(p.From, int(p.Forest)) != p.To || s.Node(p.To).IsLeaf(int(p.Forest)) {
			t.Fatalf("%v is missing, or its head passes for a leaf", p)
		}
	}
	for v := range graph.Vertex(s.Limit()) {
		node, free := s.Node(v), slices.Index(append(s.Out(v), graph.None), graph.None)
		if s.Degree(v) != degree[v] || int(node.Out) != out[v] || len(s.AppendOut(nil, v)) != out[v] || int(node.Free) != free {
			t.Fatalf("vertex %d has %+v, want degree %d, %d out and slot %d free", v, *node, degree[v], out[v], free)
		}
	}
	if s.Edges != len(edges) {
		t.Fatalf("%d edges, want %d", s.Edges, len(edges))
	}
}

func TestNodesFollowTheEdges(t *testing.T) {
	const vertices, forests = 40, 24
	random, s := rand.New(rand.NewPCG(1, 1)), &Store{Forests: make([]Forest, forests)}
	var edges []decomp.Placement
	for step := range 6000 {
		if growing := step/1500%2 == 0; !growing && len(edges) > 0 {
			i := random.IntN(len(edges))
			s.Remove(edges[i].To, edges[i].From)
			edges = slices.Delete(edges, i, i+1)
		} else {
			tail := 2 + random.IntN(vertices)
			p := decomp.Placement{From: graph.Vertex(tail), To: graph.Vertex(1 + random.IntN(tail-1)), Forest: random.Uint32N(forests)}
			if slices.ContainsFunc(edges, func(q decomp.Placement) bool { return q.From == p.From && (q.To == p.To || q.Forest == p.Forest) }) {
				continue
			}
			s.Add(p.From, p.To)
			s.Link(p.From, p.To, int(p.Forest))
			edges = append(edges, p)
		}
		checkHolds(t, s, edges)
		loaded := new(Store)
		loaded.Load(slices.Values(edges))
		checkHolds(t, loaded, edges)
	}
}

func TestLoadCountsAHub(t *testing.T) {
	var edges []decomp.Placement
	for v := graph.Vertex(2); v < 300_000; v++ {
		edges = append(edges, decomp.Placement{From: v, To: 1, Forest: uint32(v % 7)})
	}
	s := new(Store)
	s.Load(slices.Values(edges))
	checkHolds(t, s, edges)
}
