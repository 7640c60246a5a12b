package hostile

func clique(first, size int) (edges []edge) {
	for v := range size {
		for u := range v {
			edges = append(edges, edge{first + u, first + v})
		}
	}
	return edges
}

// cliques thins and refills many equal cliques in turn. There are far more of
// them than the engine keeps witnesses, so it loses its proof again and again
// while the arboricity stays the same.
func cliques(s *script) func() {
	const size = 24
	count := s.sizeOr(256*size) / size
	thinAtOnce := count * 7 / 8
	all := make([][]edge, count)
	for i := range all {
		all[i] = clique(i*size, size)
		s.addShuffled(all[i])
	}
	next := 0
	return func() {
		thinned := all[next%count]
		s.remove(thinned[:len(thinned)/3]...)
		s.addShuffled(all[(next+count-thinAtOnce)%count])
		next++
	}
}

// visitors has hubs join most of a large clique and leave it again, so that
// their rows grow to every forest and are trimmed to nothing.
func visitors(s *script) func() {
	const size, hubs = 160, 8
	s.addShuffled(clique(0, size))
	var joined [hubs][]edge
	return func() {
		hub := s.random.IntN(hubs)
		if joined[hub] != nil {
			s.remove(joined[hub]...)
			joined[hub] = nil
			return
		}
		for _, member := range s.random.Perm(size)[:size*3/4] {
			joined[hub] = append(joined[hub], edge{size + hub, member})
		}
		s.addShuffled(joined[hub])
	}
}

// band joins each new vertex to the few before it, and drops the oldest. The
// graph is nearly tight everywhere, its trees are deep, and every witness decays.
func band(s *script) func() {
	const length, width = 4000, 16
	edgesBack := func(v int) (edges []edge) {
		for u := max(v-width, 0); u < v; u++ {
			edges = append(edges, edge{u, v})
		}
		return edges
	}
	next := 0
	return func() {
		s.addShuffled(edgesBack(next))
		s.remove(edgesBack(next - length)...)
		next++
	}
}
