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
	queue []arrival
	// A reached vertex has one flag for each of its slots, which says whether the
	// edge there is labelled. reached holds where they start.
	reached  graph.Marks
	labelled []bool
	top      []graph.Vertex // of each forest's labelled subtree

	climbs [2][]graph.Vertex // Engine.seen holds the positions in these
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
	e.reach(arrival{vertex: u})
	e.reach(arrival{vertex: v, from: u, forest: -1})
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
func (e *Engine) reach(at arrival) {
	a := &e.augmenter
	if !a.reached.Has(at.vertex) {
		a.reached.Set(at.vertex, uint32(len(a.labelled)))
		a.labelled = append(a.labelled, make([]bool, e.Width(at.vertex))...)
		a.queue = append(a.queue, at)
	}
}

// inSubtree reports whether the labelled subtree of forest f holds v.
func (e *Engine) inSubtree(v graph.Vertex, f int) bool {
	a := &e.augmenter
	flags, reached := a.reached.Get(v)
	return reached && (v == a.top[f] || f < e.Width(v) && a.labelled[int(flags)+f])
}

// connect labels the path in forest f from the labelled subtree to the vertex of
// arrival i, and reports false if they are in different trees.
func (e *Engine) connect(i, f int) bool {
	a := &e.augmenter
	target := a.queue[i].vertex
	if e.inSubtree(target, f) {
		return true
	}
	up, down := e.pathTo(target, f)
	if down == nil {
		return false
	}
	label := func(tail graph.Vertex) {
		flags, _ := a.reached.Get(tail)
		a.labelled[int(flags)+f] = true
	}
	for j := 1; j < len(up); j++ {
		e.reach(arrival{up[j], up[j-1], int32(f), int32(i)})
		label(up[j-1])
		a.top[f] = up[j]
	}
	for j := len(down) - 2; j >= 0; j-- {
		e.reach(arrival{down[j], down[j+1], int32(f), int32(i)})
		label(down[j])
	}
	return true
}

// pathTo returns the path in forest f between the labelled subtree and target,
// as two climbs that end at the same vertex: one from the subtree's top, which
// may be empty, and one from target. Climbing both in step costs O(the path). In
// different trees both are nil.
func (e *Engine) pathTo(target graph.Vertex, f int) (up, down []graph.Vertex) {
	a := &e.augmenter
	if trees := e.Forests[f].Trees; trees != nil {
		one, _ := trees.Root(target)
		if other, _ := trees.Root(a.top[f]); one != other {
			return nil, nil
		}
	}
	e.seen.Reset(e.Limit())
	a.climbs[0], a.climbs[1] = a.climbs[0][:0], a.climbs[1][:0]
	for at := [2]graph.Vertex{a.top[f], target}; at != [2]graph.Vertex{}; {
		for side, v := range at {
			if v == graph.None {
				continue
			}
			a.climbs[side] = append(a.climbs[side], v)
			if side == 1 && e.inSubtree(v, f) {
				return nil, a.climbs[1]
			}
			if position, met := e.seen.Get(v); met {
				a.climbs[1-side] = a.climbs[1-side][:position+1]
				return a.climbs[0], a.climbs[1]
			}
			e.seen.Set(v, uint32(len(a.climbs[side])-1))
			at[side] = e.Parent(v, f)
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
