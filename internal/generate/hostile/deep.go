package hostile

// A loop is a ring of rungs with one gap. Moving the gap joins its two far ends.
type loop struct {
	*script
	length int
	links  func(i int) []edge // from rung i to the next
	gap    int
}

func (l *loop) build() {
	for i := 1; i < l.length; i++ {
		l.addShuffled(l.links(i))
	}
}

func (l *loop) moveGap() {
	old := l.gap
	l.gap = l.random.IntN(l.length)
	l.remove(l.links(l.gap)...)
	if old != l.gap {
		l.addShuffled(l.links(old))
	}
}

// paths relinks three long paths through the same vertices in turn. Between the
// bursts, which call for link-cut trees, come enough cheap updates to drop them.
func paths(s *script) func() {
	vertices := s.sizeOr(40_000)
	var loops [3]loop
	for i := range loops {
		order := s.random.Perm(vertices)
		links := func(i int) []edge { return []edge{{order[i], order[(i+1)%vertices]}} }
		loops[i] = loop{script: s, length: vertices, links: links}
		loops[i].build()
	}
	next := 0
	return func() {
		for range vertices / 4 {
			loops[next%len(loops)].moveGap()
		}
		for range vertices / 4 {
			leaf := edge{vertices, s.random.IntN(vertices)}
			s.add(leaf)
			s.remove(leaf)
		}
		next++
	}
}

// ladder cuts a long braced ladder and joins its old ends, which relinks deep
// trees in several forests at once.
func ladder(s *script) func() {
	rungs := s.sizeOr(80_000) / 2
	for i := range rungs {
		s.add(edge{2 * i, 2*i + 1})
	}
	l := loop{script: s, length: rungs, links: func(i int) []edge {
		here, next := 2*i, 2*((i+1)%rungs)
		return []edge{{here, next}, {here + 1, next + 1}, {here, next + 1}}
	}}
	l.build()
	return l.moveGap
}
