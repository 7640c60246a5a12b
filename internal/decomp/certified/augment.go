package certified

import (
	"slices"

	"coppice/internal/graph"
)

// augmenter is the scratch space of the exact search: matroid partitioning, with
// Roskind and Tarjan's observation that the edges labelled in each forest form
// one subtree.
//
// The search grows a set of vertices from u, and keeps it connected by labelled
// edges in every forest. Each vertex comes with the labelled edge that first
// touched it. If that edge joins two trees of some forest it can move there, the
// edge that labelled it can take its place, and so on back to the new edge. The
// order is breadth-first, which keeps those exchanges from spoiling each other.
//
// Unlike the original, this does not root every forest at u first, so its cost
// is O(forests) for each vertex reached, not for each vertex of the graph.
type augmenter struct {
	queue   []arrival
	reached graph.Marks // position in the queue
	// labelled has a bit for each open slot of each vertex in the queue, which says
	// whether the edge there is labelled.
	labelled []uint64
	top      []graph.Vertex // of each forest's labelled subtree

	up, down []graph.Vertex // the climbs of pathTo; Engine.seen holds the positions in them
}

// arrival is the first labelled edge to touch a vertex.
type arrival struct {
	vertex, from graph.Vertex
	forest       int32 // that holds the edge; -1 for the edge being placed
	cause        int32 // the arrival whose cycle the edge is on
}

// augment places an edge in the open forests if any rearrangement of them has
// room. Otherwise it records a witness that one more forest is needed. It also
// gives up, with the forests unchanged, once some other witness allows one.
func (e *Engine) augment(u, v graph.Vertex) bool {
	a := &e.augmenter
	a.reached.Reset(e.Limit())
	a.queue, a.labelled, a.top = a.queue[:0], a.labelled[:0], a.top[:0]
	for range e.open {
		a.top = append(a.top, u)
	}
	a.reach(arrival{vertex: u})
	a.reach(arrival{vertex: v, from: u, forest: -1})
	for i := 1; i < len(a.queue); i++ {
		for f := range e.open {
			if !e.connect(i, f) {
				e.exchange(i, f)
				return true
			}
		}
		if e.spend(4*e.open, u, v); e.open < e.allowed() {
			return false
		}
	}
	// Every forest spans the vertices reached, and the new edge is one more.
	e.offered = e.offered[:0]
	for _, at := range a.queue {
		e.offered = append(e.offered, at.vertex)
	}
	e.offerSaturated(e.offered, u, v)
	return false
}

// reach queues a vertex, unless it has been reached before.
func (a *augmenter) reach(at arrival) {
	if !a.reached.Has(at.vertex) {
		a.reached.Set(at.vertex, uint32(len(a.queue)))
		a.queue = append(a.queue, at)
		for 64*len(a.labelled) < len(a.queue)*len(a.top) {
			a.labelled = append(a.labelled, 0)
		}
	}
}

// inSubtree reports whether the labelled subtree of forest f holds v.
func (a *augmenter) inSubtree(v graph.Vertex, f int) bool {
	position, reached := a.reached.Get(v)
	slot := uint(int(position)*len(a.top) + f)
	return reached && (v == a.top[f] || a.labelled[slot/64]>>(slot%64)&1 != 0)
}

// label labels the edge in slot f of a vertex that has been reached.
func (a *augmenter) label(tail graph.Vertex, f int) {
	position, _ := a.reached.Get(tail)
	slot := uint(int(position)*len(a.top) + f)
	a.labelled[slot/64] |= 1 << (slot % 64)
}

// connect labels the path in forest f from the labelled subtree to the vertex of
// arrival i, and reports false if they are in different trees.
func (e *Engine) connect(i, f int) bool {
	a := &e.augmenter
	target := a.queue[i].vertex
	if a.inSubtree(target, f) {
		return true
	}
	up, down := e.pathTo(target, f)
	if e.searched += len(a.up) + len(a.down); down == nil {
		return false
	}
	for j := 1; j < len(up); j++ {
		a.reach(arrival{up[j], up[j-1], int32(f), int32(i)})
		a.label(up[j-1], f)
		a.top[f] = up[j]
	}
	for j := len(down) - 2; j >= 0; j-- {
		a.reach(arrival{down[j], down[j+1], int32(f), int32(i)})
		a.label(down[j], f)
	}
	return true
}

// pathTo returns the path in forest f between the labelled subtree and target,
// as two climbs that end at the same vertex: one from the subtree's top, which
// may be empty, and one from target. Climbing both in step costs O(the path). In
// different trees both are nil.
func (e *Engine) pathTo(target graph.Vertex, f int) (up, down []graph.Vertex) {
	a := &e.augmenter
	a.up, a.down = a.up[:0], a.down[:0]
	if trees := e.Forests[f].Trees; trees != nil {
		one, _ := trees.Root(target)
		if other, _ := trees.Root(a.top[f]); one != other {
			return nil, nil
		}
	}
	e.seen.Reset(e.Limit())
	for x, y := a.top[f], target; x != graph.None || y != graph.None; {
		if x != graph.None {
			if position, met := e.seen.Get(x); met {
				a.up = append(a.up, x)
				return a.up, a.down[:position+1]
			}
			e.seen.Set(x, uint32(len(a.up)))
			a.up, x = append(a.up, x), e.Parent(x, f)
		}
		if y != graph.None {
			if a.down = append(a.down, y); a.inSubtree(y, f) {
				return nil, a.down
			}
			if position, met := e.seen.Get(y); met {
				return a.up[:position+1], a.down
			}
			e.seen.Set(y, uint32(len(a.down)-1))
			y = e.Parent(y, f)
		}
	}
	return nil, nil
}

// exchange moves the edge of arrival i into forest f, and each of its causes
// into the forest that the one before has left.
func (e *Engine) exchange(i, f int) {
	for at := e.augmenter.queue[i]; ; at = e.augmenter.queue[at.cause] {
		if at.forest >= 0 {
			e.Cut(e.tailOf(at), int(at.forest))
		}
		e.join(at.vertex, at.from, f)
		if f = int(at.forest); f < 0 {
			return
		}
	}
}

// tailOf looks at the edge's direction now: an earlier exchange may have turned it.
func (e *Engine) tailOf(at arrival) graph.Vertex {
	if slices.Contains(e.Out(at.vertex), at.from) {
		return at.vertex
	}
	return at.from
}
