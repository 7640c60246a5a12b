package surplus

import "coppice/internal/graph"

const (
	// pace is the edges that each update gives to the next copy.
	pace = 4
	// leastCalm is the updates that pay for making a copy, however small the graph.
	leastCalm = 256
)

// scheduler does without a bound on the arboricity, after Sawlani and Wang (appendix B
// of the paper). It publishes the forests of one copy of the graph. When that copy's
// limit no longer suits the arboricity, it fills another, a few edges an update, and
// switches once that has them all.
//
// Its estimate is the active copy's greatest out-degree, which is from α − 2 to α.
type scheduler struct {
	// edges is the published graph. An edge's Forest is its forest in the active copy,
	// and its Flags that in the next.
	edges graph.Edges
	// publish is told each edge whose Forest has changed.
	publish func(*graph.Edge)

	active *copyOf
	next   *copyOf // nil unless one is being filled
	tuning tuning
	lowest int  // the first copy's limit; the others are powers of two times it
	fixed  bool // the first copy stays

	backlog backlog
	names   [2]numbering // of the two copies
	calm    int          // updates for which a lower limit would have done

	ups, downs int
	work       int // of switches, and of the copies that are gone
}

// start makes the first copy.
func (s *scheduler) start(limit int) { s.active = s.newCopy(limit, &s.names[0]) }

func (s *scheduler) newCopy(limit int, names *numbering) *copyOf {
	names.reset()
	c := &copyOf{newForests(s.tuning(limit)), limit, names}
	c.moved = func(u, v graph.Vertex, forest int) {
		if edge := s.edge(names.vertex(u), names.vertex(v)); c == s.active {
			s.move(edge, uint16(forest))
		} else {
			edge.Flags = uint16(forest)
		}
	}
	return c
}

func (s *scheduler) edge(u, v graph.Vertex) *graph.Edge { return s.edges.At(s.edges.Find(u, v)) }

func (s *scheduler) move(edge *graph.Edge, forest uint16) {
	if edge.Forest != forest {
		edge.Forest = forest
		s.publish(edge)
	}
}

// insert adds an edge, which starts in forest 0.
func (s *scheduler) insert(u, v graph.Vertex) {
	s.backlog.add(s.edges.Add(u, v))
	for i := range s.names {
		s.names[i].reserve(max(u, v))
	}
	s.active.add(u, v)
	s.finish()
}

func (s *scheduler) delete(u, v graph.Vertex) {
	e := s.edges.Find(u, v)
	s.active.remove(u, v)
	if s.backlog.remove(e) {
		s.next.remove(u, v)
	}
	s.edges.Remove(e)
	s.finish()
}

func (s *scheduler) finish() {
	s.active.certify()
	if s.fixed {
		return
	}
	if s.plan(); s.next != nil {
		s.fill()
	}
}

// plan starts or abandons the next copy. The limit goes up as soon as the estimate
// reaches it. It goes down once the estimate has been at most a quarter of it for half
// as many updates as there are edges, which inserts alone also bring about.
func (s *scheduler) plan() {
	estimate := s.active.rounding.MaxOutDegree()
	limit := s.lowest
	for limit < 2*estimate {
		limit *= 2
	}
	if s.calm++; limit >= s.active.limit {
		s.calm = 0
	}
	if s.next != nil && s.needless(estimate) {
		s.retire(s.next)
	}
	if s.next == nil && (estimate >= s.active.limit || s.calm >= max(s.edges.Len()/2, leastCalm) || s.hollow()) {
		names := &s.names[0]
		if names == s.active.names {
			names = &s.names[1]
		}
		s.next, s.calm = s.newCopy(limit, names), 0
	}
}

// hollow reports whether most of the active copy's vertices have gone. Its tables keep
// their size, and the deletes that emptied them pay for a new copy.
func (s *scheduler) hollow() bool { return len(s.active.names.vertices) > 8*s.edges.Len()+leastCalm }

// needless reports whether the next copy has been outgrown, or the peak that called for
// it has passed. A peak that has doubled the active copy's γ has left it slow for good.
func (s *scheduler) needless(estimate int) bool {
	passed := s.next.limit > s.active.limit && estimate <= s.active.limit/2
	return estimate >= s.next.limit || passed && s.active.rounding.Doublings == 0
}

// fill gives the next copy some edges, and switches to it if it then has them all.
func (s *scheduler) fill() {
	for i := 0; i < pace && !s.backlog.done(); i++ {
		edge := s.edges.At(s.backlog.take())
		s.next.add(edge.From, edge.To)
	}
	if s.next.certify(); s.backlog.done() {
		s.switchOver()
	}
}

// switchOver publishes the next copy's forests, in one pass over the edges. The updates
// that filled the copy have paid for it.
func (s *scheduler) switchOver() {
	if s.next.limit > s.active.limit {
		s.ups++
	} else if s.next.limit < s.active.limit {
		s.downs++
	}
	for _, e := range s.backlog.edges {
		edge := s.edges.At(e)
		s.move(edge, edge.Flags)
	}
	s.work += len(s.backlog.edges)
	old := s.active
	s.active, s.calm = s.next, 0
	s.retire(old)
}

// retire leaves only the active copy.
func (s *scheduler) retire(c *copyOf) {
	s.work += c.work()
	s.next, s.backlog.taken = nil, 0
}

// Work counts elementary steps, in all the copies that there have been.
func (s *scheduler) Work() int {
	if s.next != nil {
		return s.work + s.active.work() + s.next.work()
	}
	return s.work + s.active.work()
}

func (f *forests) work() int { return f.rounding.Work() + f.split.Work() + f.surplus.work }
