package certified

import "coppice/internal/graph"

const (
	// shiftAttempts bounds the shifts tried for one edge. Inside a small full
	// clique every one of them fails at the same hop.
	shiftAttempts = 3
	// glance is how many rows a search reads when it could open a forest instead.
	glance = 4
	// longSearch is how many rows a search reads before it counts as long.
	longSearch = 8
	// manyForests is the number from which a search has edges enough to pick among
	// them, and to pass over doubtful slots. With fewer, either costs flips.
	manyForests = 10
	// choice is how many slots a search compares, once it has found one that may do.
	choice = 12
)

// The marks that a search leaves on vertices.
const (
	tried = iota
	queued
)

// shifter is the scratch space of a breadth-first search along out-edges.
type shifter struct {
	queue    []hop
	expanded int32 // the hops before this have had their heads queued
}

// hop is a vertex, and the out-edge by which the search came to it.
type hop struct {
	vertex graph.Vertex
	from   int32 // the edge's tail, as an index into the queue; -1 at the start
	forest int32
}

// placeByShifts looks along out-edges for a vertex with a free slot, and turns
// the edges on the way there, which moves the free slot to u or v. A turn can be
// blocked by a cycle, so failure proves nothing.
func (e *Engine) placeByShifts(u, v graph.Vertex) bool {
	for range shiftAttempts {
		last := e.turnNearestEdge(u, v)
		if last < 0 {
			return false
		}
		if e.turnPath(last) && e.placeAtEnds(u, v) {
			return true
		}
	}
	return false
}

// turnNearestEdge turns the first edge that it finds whose head has room, and
// returns the hop of its tail, or -1. It gives up early when a forest may be opened.
//
// Most searches end within a few rows, so at first a row's heads are queued only
// once the queue has run out. A long search meets the same heads again and again,
// so it queues each row as it goes and looks only at those that are new.
func (e *Engine) turnNearestEdge(u, v graph.Vertex) int32 {
	s := &e.shifter
	e.seen.Reset(e.Limit())
	s.queue, s.expanded = append(s.queue[:0], hop{u, -1, 0}, hop{v, -1, 0}), 0
	for i := int32(0); i < glance || e.open >= e.allowed(); i++ {
		long := i >= longSearch
		for s.expanded < i && (long || int(i) == len(s.queue)) {
			e.queueHeads()
		}
		if int(i) == len(s.queue) {
			break
		}
		e.spend(e.open, u, v)
		if long && e.turnNewEdge(i) || !long && e.turnAnyEdge(s.queue[i].vertex) {
			return i
		}
	}
	return -1
}

// turnNewEdge expands a hop, which must be the next, and turns one of its edges
// whose head is new and has room.
func (e *Engine) turnNewEdge(from int32) bool {
	for _, to := range e.queueHeads() {
		if int(e.Node(to.vertex).Out) < e.open && e.turn(e.shifter.queue[from].vertex, to.vertex, int(to.forest)) {
			return true
		}
	}
	return false
}

// turnAnyEdge turns an out-edge of tail whose head has room, and has not been tried.
func (e *Engine) turnAnyEdge(tail graph.Vertex) bool {
	out := e.openSlots(tail)
	for first := e.FirstWithRoom(out, 0, e.open); first < len(out); first = e.FirstWithRoom(out, first, e.open) {
		if out[first] == graph.None || e.seen.Has(out[first]) {
			first++
			continue
		}
		f := first
		if e.open >= manyForests {
			f += e.roomiest(out[first:min(len(out), first+choice)])
		}
		if e.turn(tail, out[f], f) {
			return true
		}
		e.seen.Set(out[f], tried)
	}
	return false
}

// roomiest returns the index of the unseen head with the fewest out-edges, as
// loading that one puts off the next search. The first must be unseen.
func (e *Engine) roomiest(heads []graph.Vertex) (best int) {
	least := e.Node(heads[0]).Out
	for i, head := range heads {
		if out := e.Node(head).Out; out < least && head != graph.None && !e.seen.Has(head) {
			best, least = i, out
		}
	}
	return best
}

// queueHeads expands the next hop, and returns the hops that it adds.
func (e *Engine) queueHeads() []hop {
	s := &e.shifter
	from, old := s.expanded, len(s.queue)
	s.expanded++
	if from == 0 {
		e.seen.Set(graph.None, queued)
		e.seen.Set(s.queue[0].vertex, queued)
		e.seen.Set(s.queue[1].vertex, queued)
	}
	for f, head := range e.openSlots(s.queue[from].vertex) {
		if mark, seen := e.seen.Get(head); !seen || mark != queued {
			e.seen.Set(head, queued)
			s.queue = append(s.queue, hop{head, from, int32(f)})
		}
	}
	return s.queue[old:]
}

func (e *Engine) openSlots(v graph.Vertex) []graph.Vertex {
	out := e.Out(v)
	return out[:min(len(out), e.open)]
}

// turnPath turns the edges from a hop back to the search's start.
func (e *Engine) turnPath(last int32) bool {
	queue := e.shifter.queue
	for at := queue[last]; at.from >= 0; at = queue[at.from] {
		if !e.turn(queue[at.from].vertex, at.vertex, int(at.forest)) {
			return false
		}
	}
	return true
}

// turn hands the edge in tail's slot f to its head, if that has a slot for it.
func (e *Engine) turn(tail, head graph.Vertex, f int) bool {
	into := f // a root can always take over the edge from a child
	if e.Parent(head, f) != graph.None {
		if into = e.slotFor(e.Node(head), head, tail, e.open >= manyForests); into < 0 {
			return false
		}
	}
	e.Cut(tail, f)
	e.Link(head, tail, into)
	return true
}
