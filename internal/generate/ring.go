package generate

import "strconv"

// A ring is a dense group, as of accounts in a fraud, that forms inside a
// sparse random graph, holds, and dissolves; then a new one does. The sparse
// graph has arboricity 3 and never stops changing. A whole ring has arboricity 20.
//
// Vertices are named "user-17", and "ring2-05" for a member of the second ring.
type ring struct {
	*world
	sparse edgeSet
	dense  edgeSet // the edges among the members
	ties   edgeSet // from members to users
	cycle  int64
}

const (
	ringMembers = 42
	ringEdges   = 800 // of 861 pairs; 800/41 rounds up to 20
	ringTies    = 2 * ringMembers

	// The phases of a cycle, in events from its start.
	ringForms     = 20_000
	ringHolds     = 35_000
	ringDissolves = 55_000
	ringGone      = 70_000
	ringCycle     = 80_000

	sparseEdgesPerVertex = 2.4
	sparseDeleteOdds     = 10 // while the sparse graph grows, one step in so many deletes
)

func newRing(w *world) model {
	return &ring{world: w, sparse: newEdgeSet(w), dense: newEdgeSet(w), ties: newEdgeSet(w)}
}

func (r *ring) step() {
	r.cycle = r.events / ringCycle
	at := r.events % ringCycle
	switch dense, ties := strength(at, ringEdges), strength(at, ringTies); {
	case len(r.dense.edges) < dense:
		r.dense.insert(r.anyMember(), r.anyMember())
	case len(r.dense.edges) > dense:
		r.dense.deleteAny()
	case len(r.ties.edges) < ties:
		r.ties.insert(r.anyMember(), r.anyVertex())
	case len(r.ties.edges) > ties:
		r.ties.deleteAny()
	default:
		r.churn()
	}
}

// strength returns how many of its full number of edges a ring has at a point of the cycle.
func strength(at, full int64) int {
	rising := full * (at - ringForms) / (ringHolds - ringForms)
	falling := full * (ringGone - at) / (ringGone - ringDissolves)
	return int(max(0, min(rising, full, falling)))
}

func (r *ring) churn() {
	edges := len(r.sparse.edges)
	if edges >= int(sparseEdgesPerVertex*float64(r.vertices)) || edges > 0 && r.oneIn(sparseDeleteOdds) {
		r.sparse.deleteAny()
	} else {
		r.sparse.insert(r.anyVertex(), r.anyVertex())
	}
}

func (r *ring) anyMember() int32 { return r.vertices + r.random.Int32N(ringMembers) }

func (r *ring) appendName(dst []byte, vertex int32) []byte {
	if vertex < r.vertices {
		return strconv.AppendInt(append(dst, "user-"...), int64(vertex), 10)
	}
	member := byte(vertex-r.vertices) + 1
	dst = strconv.AppendInt(append(dst, "ring"...), r.cycle+1, 10)
	return append(dst, '-', '0'+member/10, '0'+member%10)
}
