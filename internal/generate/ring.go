package generate

import "strconv"

// A ring is a dense group, as of accounts in a fraud, that forms inside a
// sparse random graph, holds, and dissolves; then a new one does. The sparse
// graph has arboricity 3 and never stops changing.
//
// Vertices are named "user-17", and "ring2-05" for a member of the second ring.
type rings struct {
	*world
	sparse edgeSet
	rings  []ring
	cycle  int64
}

type ring struct {
	ringShape
	dense edgeSet // the edges among the members
	ties  edgeSet // from members to users
}

type ringShape struct {
	members int32 // at most ringPlaces
	edges   int64
	delay   int64 // of its phases, in events; they must stay within the cycle
}

// Their arboricities are 20, 12 and 9: the edges over one less than the members, rounded up.
var (
	largeRing  = ringShape{members: 42, edges: 800}
	middleRing = ringShape{members: 28, edges: 320, delay: -6_000}
	smallRing  = ringShape{members: 18, edges: 140, delay: 4_000}
)

const (
	ringPlaces    = 99 // the vertex numbers that each ring has, after the users'
	tiesPerMember = 2

	// The phases of a cycle, in events from its start.
	ringForms     = 20_000
	ringHolds     = 35_000
	ringDissolves = 55_000
	ringGone      = 70_000
	ringCycle     = 80_000

	sparseEdgesPerVertex = 2.4
	sparseDeleteOdds     = 10 // while the sparse graph grows, one step in so many deletes
)

func withRings(shapes ...ringShape) func(*world) model {
	return func(w *world) model {
		r := &rings{world: w, sparse: newEdgeSet(w)}
		for _, shape := range shapes {
			r.rings = append(r.rings, ring{shape, newEdgeSet(w), newEdgeSet(w)})
		}
		return r
	}
}

func (r *rings) step() {
	r.cycle = r.events / ringCycle
	for i := range r.rings {
		if r.tend(&r.rings[i], r.vertices+int32(i)*ringPlaces) {
			return
		}
	}
	r.churn()
}

// tend takes a ring one step towards its strength, and reports whether it needed that.
func (r *rings) tend(g *ring, firstMember int32) bool {
	at := r.events%ringCycle - g.delay
	anyMember := func() int32 { return firstMember + r.random.Int32N(g.members) }
	switch dense, ties := strength(at, g.edges), strength(at, tiesPerMember*int64(g.members)); {
	case len(g.dense.edges) < dense:
		g.dense.insert(anyMember(), anyMember())
	case len(g.dense.edges) > dense:
		g.dense.deleteAny()
	case len(g.ties.edges) < ties:
		g.ties.insert(anyMember(), r.anyVertex())
	case len(g.ties.edges) > ties:
		g.ties.deleteAny()
	default:
		return false
	}
	return true
}

// strength returns how many of its full number of edges a ring has at a point of the cycle.
func strength(at, full int64) int {
	rising := full * (at - ringForms) / (ringHolds - ringForms)
	falling := full * (ringGone - at) / (ringGone - ringDissolves)
	return int(max(0, min(rising, full, falling)))
}

func (r *rings) churn() {
	edges := len(r.sparse.edges)
	if edges >= int(sparseEdgesPerVertex*float64(r.vertices)) || edges > 0 && r.oneIn(sparseDeleteOdds) {
		r.sparse.deleteAny()
	} else {
		r.sparse.insert(r.anyVertex(), r.anyVertex())
	}
}

func (r *rings) appendName(dst []byte, vertex int32) []byte {
	if vertex < r.vertices {
		return strconv.AppendInt(append(dst, "user-"...), int64(vertex), 10)
	}
	place := int64(vertex - r.vertices)
	number, member := r.cycle*int64(len(r.rings))+place/ringPlaces+1, byte(place%ringPlaces)+1
	dst = strconv.AppendInt(append(dst, "ring"...), number, 10)
	return append(dst, '-', '0'+member/10, '0'+member%10)
}
