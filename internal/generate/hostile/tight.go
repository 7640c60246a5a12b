package hostile

import "math"

// spanningTrees is a union of edge-disjoint random spanning trees. It fills its
// forests exactly, and only nearly all of it can witness that one more is needed.
type spanningTrees struct {
	*script
	orders [][]int  // in each tree, a vertex hangs from one that comes before it
	up     [][]edge // by tree and position in its order
}

func newSpanningTrees(s *script, count, vertices int) *spanningTrees {
	t := &spanningTrees{script: s}
	for range count {
		t.orders, t.up = append(t.orders, s.random.Perm(vertices)), append(t.up, make([]edge, vertices))
	}
	for _, i := range s.random.Perm(count * vertices) {
		t.rehang(i%count, i/count)
	}
	return t
}

// rehang gives a vertex a random parent, if the other trees leave it any.
func (t *spanningTrees) rehang(tree, position int) {
	order, up := t.orders[tree], &t.up[tree][position]
	t.remove(*up)
	*up = edge{}
	first := t.random.IntN(len(order))
	for i := range position {
		if e := (edge{order[position], order[(first+i)%position]}); t.add(e) {
			*up = e
			return
		}
	}
}

func (t *spanningTrees) churn(edges int) {
	for range edges {
		t.rehang(t.random.IntN(len(t.orders)), t.random.IntN(len(t.orders[0])))
	}
}

// seesaw raises a small clique beside a large tight graph, lets churn spread that
// graph into the forests which the clique allows, and takes the clique away.
// Those forests must then be closed into ones that have little room.
func seesaw(s *script) func() {
	const size, places = 12, 32
	vertices := s.sizeOr(40_000)
	body := newSpanningTrees(s, 3, vertices)
	return func() {
		weight := clique(vertices+size*s.random.IntN(places), size)
		s.addShuffled(weight)
		body.churn(1 << s.random.IntN(14))
		s.remove(weight...)
	}
}

// threshold churns a tight graph, while one further edge comes and goes and takes
// the arboricity with it.
func threshold(s *script) func() {
	vertices := s.sizeOr(30_000)
	body := newSpanningTrees(s, 4, vertices)
	return func() {
		body.churn(10)
		if extra := (edge{s.random.IntN(vertices), s.random.IntN(vertices)}); s.add(extra) {
			s.remove(extra)
		}
	}
}

// triangles flips the diagonals of a triangulated grid. It nearly fills three
// forests, and its few free slots can be far away.
func triangles(s *script) func() {
	side := int(math.Sqrt(float64(s.sizeOr(250 * 250))))
	var edges []edge
	for v := range side * (side - 1) {
		if v%side < side-1 {
			edges = append(edges, edge{v, v + 1}, edge{v, v + side}, edge{v, v + side + 1})
		}
	}
	s.addShuffled(edges)
	return func() {
		v := s.random.IntN(side-1)*side + s.random.IntN(side-1)
		old, flipped := edge{v, v + side + 1}, edge{v + 1, v + side}
		if !s.present[old] {
			old, flipped = flipped, old
		}
		s.remove(old)
		s.add(flipped)
	}
}
