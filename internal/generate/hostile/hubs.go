package hostile

// hubs makes large vertices collide in the explicit colouring. Three stars have
// their centres in a path, and the missing side of that triangle moves round. The
// graph is a tree, which leaves the centres two colours to share, so the ends of
// each new edge are alike.
func hubs(s *script) func() {
	const centres = 3
	for leaf := range s.sizeOr(150_000) {
		s.add(edge{leaf % centres, centres + leaf})
	}
	side := func(i int) edge { return edge{i % centres, (i + 1) % centres} }
	s.add(side(0))
	s.add(side(1))
	next := 0
	return func() {
		s.remove(side(next))
		s.add(side(next + 2))
		next++
	}
}
