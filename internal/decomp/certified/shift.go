package certified

import "coppice/internal/graph"

const (
	// shiftAttempts bounds the shifts tried for one edge. Inside a small full
	// clique every one of them fails at the same hop.
	shiftAttempts = 3
	// glance is how many rows a search reads when it could open a forest instead.
	glance = 4
)

// shifter is the scratch space of a breadth-first search along out-edges.
type shifter struct {
	seen  graph.Marks
	queue []hop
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
func (e *Engine) turnNearestEdge(u, v graph.Vertex) int32 {
	s := &e.shifter
	s.seen.Reset(e.Rows.Len())
	s.seen.Set(graph.None, 0)
	s.seen.Set(u, 0)
	s.seen.Set(v, 0)
	s.queue = append(s.queue[:0], hop{u, -1, 0}, hop{v, -1, 0})
	for i := int32(0); int(i) < len(s.queue); i++ {
		if i >= glance && e.open < e.allowed() {
			break
		}
		e.spend(e.open, u, v)
		tail := s.queue[i].vertex
		row := e.Rows.Row(tail)
		for f, head := range row[:min(len(row), e.open)] {
			if s.seen.Has(head) {
				continue
			}
			if int(e.Rows.Head(head).Out) < e.open && e.turn(tail, head, f) {
				return i
			}
			s.seen.Set(head, 0)
			s.queue = append(s.queue, hop{head, i, int32(f)})
		}
	}
	return -1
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
		if into = e.freeSlot(head, tail, e.open); into < 0 {
			return false
		}
	}
	e.Cut(tail, f)
	e.Link(head, tail, into)
	return true
}
