package surplus

import (
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

// scheduler does without a bound on the arboricity, by Sawlani and Wang's method
// (appendix B of the paper).
//
// Copy i of the graph holds loads of at most 2^(i+1) edges, and scales η to match, so
// its tight chains are as short as in a sparse graph. An edge that might overload
// a copy waits there until one of its ends has room. The active copy has none waiting.
//
// Copies above the active one are built when first needed, and all but one of them
// are dropped on the way down.
type scheduler struct {
	copies []*copyOf
	active int
	// build returns empty forests for a copy with the given limit and η.
	build func(limit, eta int) *forests
	// age is the updates since the last switch. They pay for the next one down.
	age        int
	ups, downs int
}

// copyOf is a partial copy of the graph.
type copyOf struct {
	*forests
	limit   int // on loads, in edges
	pending pending
	eased   []graph.Vertex // vertices with pending edges whose loads have changed
}

func newScheduler(build func(limit, eta int) *forests) *scheduler {
	s := &scheduler{build: build}
	s.addCopy()
	return s
}

func (s *scheduler) addCopy() *copyOf {
	limit := 2 << len(s.copies)
	c := &copyOf{forests: s.build(limit, 2*limit), limit: limit}
	c.loaded = func(v graph.Vertex) {
		if c.pending.has(v) && c.hasRoom(v) {
			c.eased = append(c.eased, v)
		}
	}
	s.copies = append(s.copies, c)
	return c
}

func (s *scheduler) insert(u, v graph.Vertex) {
	for _, c := range s.copies {
		c.offer(u, v)
	}
}

func (s *scheduler) delete(u, v graph.Vertex) {
	for _, c := range s.copies {
		if !c.pending.remove(u, v) {
			c.delete(u, v)
			c.catchUp()
		}
	}
}

// choose returns the forests of a copy that holds all of the graph's edges.
func (s *scheduler) choose(edges *graph.Edges) *forests {
	s.age++
	if s.active > 0 && s.age >= edges.Len() && s.copies[s.active-1].pending.len() == 0 {
		s.active, s.age, s.downs = s.active-1, 0, s.downs+1
		clear(s.copies[s.active+2:])
		s.copies = s.copies[:s.active+2]
	}
	for s.copies[s.active].pending.len() > 0 {
		s.active, s.age, s.ups = s.active+1, 0, s.ups+1
		if s.active == len(s.copies) {
			c := s.addCopy()
			for _, e := range edges.All() {
				c.offer(e.From, e.To)
			}
		}
	}
	return s.copies[s.active].forests
}

// hasRoom reports whether v can take a whole edge.
func (c *copyOf) hasRoom(v graph.Vertex) bool {
	copies := c.rounding.Fractional()
	return copies.Load(v) <= (c.limit-1)*copies.Gamma()
}

func (c *copyOf) offer(u, v graph.Vertex) {
	if c.hasRoom(u) || c.hasRoom(v) {
		c.insert(u, v)
		c.catchUp()
	} else {
		c.pending.add(u, v)
	}
}

// catchUp inserts pending edges until none has an end with room.
func (c *copyOf) catchUp() {
	for len(c.eased) > 0 {
		v := c.eased[len(c.eased)-1]
		if c.pending.has(v) && c.hasRoom(v) {
			c.insert(v, c.pending.take(v))
		} else {
			c.eased = c.eased[:len(c.eased)-1]
		}
	}
}

// scheduledGamma returns the γ of a copy. The proof takes 128·log n / ε², with ε
// below the inverse of twice the limit.
func scheduledGamma(setting, limit, eta int) rounding.Gamma {
	inverse := float64(2*limit + 1)
	return rounding.ChooseGamma(setting, 16*eta, 128*inverse*inverse)
}
