package slots

import (
	"iter"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// inEdges tallies a vertex's in-edges during Load. Heads come in no order, and an
// array of these is an eighth the size of the nodes, so it misses the cache far less.
type inEdges struct {
	count    uint16 // a carry goes to the node
	children uint16
}

// Load fills an empty store, and logs nothing. It is quickest when the edges of
// each tail come together.
func (s *Store) Load(edges iter.Seq[decomp.Placement]) {
	var in []inEdges
	batch := make([]decomp.Placement, 0, 4*decomp.BatchSize)
	for p := range edges {
		if batch = append(batch, p); len(batch) == cap(batch) {
			in, batch = s.loadBatch(batch, in), batch[:0]
		}
	}
	for v, tally := range s.loadBatch(batch, in) {
		node := s.Node(graph.Vertex(v))
		node.Degree += uint32(tally.count)
		node.children = tally.children
	}
}

func (s *Store) loadBatch(batch []decomp.Placement, in []inEdges) []inEdges {
	for rest := batch; len(rest) > 0; {
		rest = rest[s.loadRun(rest):]
	}
	in = graph.Extend(in, s.Limit()-1)
	for _, p := range batch { // apart from the tails, so that the cache misses overlap
		tally := &in[p.To]
		tally.children |= childBit(int(p.Forest))
		if tally.count++; tally.count == 0 {
			s.Node(p.To).Degree += 1 << 16
		}
	}
	s.Edges += len(batch)
	return in
}

// loadRun fills the slots of the first edges, as far as they have one tail, and
// returns their number. It sizes the row once.
func (s *Store) loadRun(edges []decomp.Placement) (n int) {
	tail := edges[0].From
	lastVertex, lastForest := tail, 0
	for ; n < len(edges) && edges[n].From == tail; n++ {
		lastVertex, lastForest = max(lastVertex, edges[n].To), max(lastForest, int(edges[n].Forest))
	}
	s.rows.Reach(lastVertex)
	s.Forests = graph.Extend(s.Forests, lastForest)
	node, far := s.Node(tail), s.rows.Row(tail)
	if lastForest >= near+len(far) {
		far = s.rows.Resize(tail, lastForest+1-near)
	}
	node.Degree += uint32(n)
	node.Out += uint32(n)
	for _, p := range edges[:n] {
		if p.Forest < near {
			node.parents[p.Forest] = p.To
		} else {
			far[p.Forest-near] = p.To
		}
		s.Forests[p.Forest].Size++
	}
	node.advanceFree(far)
	return n
}
