package surplus

import (
	"coppice/internal/decomp/pseudoforest"
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

// The numbers of the forests.
const (
	refinement  = 0 // H
	surplusEdge = 1 // the closing edges of all pseudoforests
	firstPart   = 2 // the trees of pseudoforest i are forest firstPart + i
)

// Counters say how often each step has been taken.
type Counters struct {
	Swaps      int // moves of the first kind
	Reroots    int // moves of the second kind
	Inversions int // of a cycle
	Recovered  int // edges found turned at a visit
	Steep      int // singly valid edges found on an inverted cycle
}

// forests splits one graph into at most α + 2 forests (section 4 of the paper): the
// refinement, the trees of at most α pseudoforests, and their closing edges.
//
// Between updates those closing edges, the surplus graph, are acyclic and
// colourful, and every copy of every edge is valid.
type forests struct {
	Counters
	rounding *rounding.Rounding
	split    *pseudoforest.Split
	inverter inverter
	edges    []edge
	surplus  surplusGraph

	waiting  []graph.EdgeID // closing edges that may not be in the surplus graph yet
	suspects []graph.EdgeID // edges that an inversion may have made invalid

	// moved is told each edge's forest.
	moved func(u, v graph.Vertex, forest int)
}

// edge is what is known of a rounded edge. Inversions change none of it.
type edge struct {
	part     int32
	closing  bool
	admitted bool // to the surplus graph
}

func newForests(gamma rounding.Gamma, eta int) *forests {
	f := &forests{moved: func(graph.Vertex, graph.Vertex, int) {}}
	f.rounding = rounding.New(gamma, eta, follower{f})
	f.split = pseudoforest.New(f.placed, f.rounding.Fractional().Load)
	f.inverter = &lazyInverter{forests: f}
	f.surplus.at = map[graph.Vertex][]graph.EdgeID{}
	return f
}

func (f *forests) insert(u, v graph.Vertex) {
	f.rounding.Insert(u, v)
	f.settle()
}

func (f *forests) delete(u, v graph.Vertex) {
	f.rounding.Delete(u, v)
	f.settle()
}

// certify raises γ until a witness proves that there are at most α pseudoforests.
func (f *forests) certify() {
	for !f.rounding.Certify(1) {
		f.rounding.Double()
		f.settle()
	}
}

// settle restores the invariants. Moves leave copies invalid, and repairs make
// more closing edges, but each repair lowers a potential, so this ends.
func (f *forests) settle() {
	for len(f.waiting) > 0 {
		for i := 0; i < len(f.waiting); i++ { //nolint:intrange // moves add to the list
			if e := f.waiting[i]; f.edges[e].closing && !f.edges[e].admitted {
				f.admit(e)
				f.restore()
			}
		}
		f.waiting = f.waiting[:0]
		f.rounding.Repair(f.suspects)
		f.suspects = f.suspects[:0]
	}
}

func (f *forests) forestOf(e graph.EdgeID) int {
	switch {
	case f.rounding.Place(e).Refined:
		return refinement
	case f.edges[e].closing:
		return surplusEdge
	}
	return firstPart + int(f.edges[e].part)
}

// digit returns the parity of v's depth in a forest.
func (f *forests) digit(v graph.Vertex, forest int) byte {
	switch forest {
	case refinement:
		return byte(f.rounding.Depth(v) & 1)
	case surplusEdge:
		return byte(f.surplusDepth(v) & 1)
	}
	return byte(f.split.Depth(v, forest-firstPart) & 1)
}

// placed follows the split. An admitted edge that closes a cycle in its new part
// too stays in the surplus graph, under that part's colour.
func (f *forests) placed(at pseudoforest.Spot) {
	e := f.rounding.Find(at.Tail, at.Head)
	was := f.edges[e]
	if !at.Closing {
		f.dismiss(e)
	} else if !was.admitted {
		f.waiting = append(f.waiting, e)
	}
	f.edges[e].part, f.edges[e].closing = int32(at.Part), at.Closing
	f.moved(at.Tail, at.Head, f.forestOf(e))
}

// follower implements rounding.Follower.
type follower struct{ *forests }

func (f follower) Visit(v graph.Vertex) { f.inverter.visit(v) }

func (f follower) Loaded(v graph.Vertex) { f.inverter.reload(v) }

func (f follower) Leave(e graph.EdgeID, at rounding.Place) {
	if at.Refined {
		return
	}
	f.inverter.visit(at.Tail)
	// The tail's last edge fills the gap. With a new colour it must be admitted anew.
	last := f.split.Head(at.Tail, f.split.Degree(at.Tail)-1)
	f.dismiss(f.rounding.Find(at.Tail, last))
	f.dismiss(e)
	f.edges[e].closing = false
	f.split.Remove(at.Tail, int(f.edges[e].part))
}

func (f follower) Enter(e graph.EdgeID, at rounding.Place) {
	f.edges = graph.Extend(f.edges, e)
	if at.Refined {
		u, v := f.rounding.Ends(e)
		f.moved(u, v, refinement)
	} else {
		f.split.Add(at.Tail, f.rounding.Other(e, at.Tail))
	}
}
