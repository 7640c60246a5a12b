// Package implicit keeps a cache of implicit colours true while the forests change.
//
// A digit is the parity of a depth, so a link or a cut flips one digit in one subtree, or nothing.
// The cache keeps the paths from its vertices to their roots (trails.go), and so finds the answers
// that an epoch has changed without looking at the others.
//
// It holds no answers itself: it says which ones Redis must write or drop.
package implicit

import (
	"iter"
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// Cache is a bounded set of vertices whose answers are cached. It is not safe for concurrent use.
type Cache struct {
	trails
	engine         decomp.Engine
	capacity, size int
	forests        []uint32 // in use, in rising order
	// byID is set while the answers are the vertices' ids. They then need no trails, and no update changes them.
	byID bool
	// loose lists the vertices that have no trails, among stale entries.
	loose []graph.Vertex
	// unsent lists the vertices whose answer Redis has yet to get, or to drop.
	unsent []graph.Vertex
}

// member is what the cache knows of a vertex. Those in the cache form a ring through graph.None,
// in the order in which they were last asked for.
type member struct {
	older, newer graph.Vertex
	cached       bool
	// traced is set if the trails hold its paths. Otherwise any update drops its answer.
	traced bool
	unsent bool
	stale  bool // during Follow
	// odd repeats a traced vertex's parities in the first forests, which spares a look at each node.
	odd uint32
}

// Slot is a vertex's out-edge in one forest.
type Slot struct {
	Tail   graph.Vertex
	Forest uint32
}

// New returns an empty cache for at most capacity of an engine's answers.
func New(engine decomp.Engine, capacity int) *Cache {
	c := &Cache{engine: engine, capacity: capacity}
	c.parents, _ = engine.(decomp.Parented)
	return c
}

// Len returns the number of cached answers.
func (c *Cache) Len() int { return c.size }

// Ask puts a vertex of the graph in the cache, in place of the one that was asked for longest ago
// if there is no room, and reports whether it was there. Its answer is sent in either case, since
// someone may have removed it from Redis.
func (c *Cache) Ask(v graph.Vertex) (hit bool) {
	if c.capacity == 0 {
		return false
	}
	c.rows.Reach(v)
	if hit = c.member(v).cached; hit {
		c.unlist(v)
	} else {
		c.admit(v)
	}
	m, ring := c.member(v), c.member(graph.None)
	m.older, m.newer = ring.older, graph.None
	c.member(ring.older).newer, ring.older = v, v
	c.send(v)
	return hit
}

func (c *Cache) admit(v graph.Vertex) {
	if c.size == c.capacity {
		c.Drop(c.member(graph.None).newer)
	}
	c.size++
	c.member(v).cached = true
	c.watch(v)
}

// watch sees to it that Follow notices a change in v's answer.
func (c *Cache) watch(v graph.Vertex) {
	if c.byID || c.trace(v, c.forests) {
		return
	}
	if c.loose = append(c.loose, v); len(c.loose) > 2*c.capacity {
		slices.Sort(c.loose)
		c.loose = slices.DeleteFunc(slices.Compact(c.loose), func(v graph.Vertex) bool { return !c.member(v).cached })
	}
}

// Drop takes a vertex out of the cache, if it is there.
func (c *Cache) Drop(v graph.Vertex) {
	if int(v) >= c.rows.Len() || !c.member(v).cached {
		return
	}
	c.unlist(v)
	c.size--
	c.member(v).cached = false
	c.untrace(v)
	c.send(v)
}

// dropAll costs far less than a Drop of each vertex, and gives the trails' memory back.
func (c *Cache) dropAll() {
	c.Resend()
	c.trails, c.size = trails{parents: c.parents}, 0
	for _, v := range c.unsent {
		c.rows.Reach(v)
		c.member(v).unsent = true
	}
}

// Follow catches up with an epoch that has updated the graph. slots yields every slot whose parent
// may have changed, and forests are those now in use. The answers that have changed are sent
// again, or dropped if there are more than most.
func (c *Cache) Follow(slots iter.Seq[Slot], forests []uint32, most int) {
	if c.byID {
		c.cross(forests, false, most)
		return
	}
	reshaped := !slices.Equal(forests, c.forests)
	if c.forests = forests; c.size == 0 {
		return
	}
	for _, v := range c.loose {
		if !c.member(v).traced {
			c.Drop(v)
		}
	}
	c.loose = c.loose[:0]
	if reshaped && c.size > most {
		c.dropAll()
		return
	}
	stale, lost := c.follow(slots)
	if reshaped { // every answer has gained or lost a digit
		stale = slices.Collect(c.all)
	}
	for _, v := range stale {
		if len(stale) > most {
			c.Drop(v)
		} else {
			c.send(v)
		}
	}
	for _, v := range lost {
		c.Drop(v)
	}
}

// FollowIDs is Follow for an epoch whose answers are the vertices' ids. Unsent gives them no digits.
func (c *Cache) FollowIDs(most int) {
	if !c.byID {
		c.cross(nil, true, most)
	}
}

// cross goes from digits to ids or back, which changes every answer.
func (c *Cache) cross(forests []uint32, byID bool, most int) {
	c.forests, c.byID, c.loose = forests, byID, c.loose[:0]
	if c.size > most {
		c.dropAll()
	}
	for v := range c.all {
		c.untrace(v)
		c.watch(v)
		c.send(v)
	}
}

// Resend has every answer sent again, for a Redis that has lost them.
func (c *Cache) Resend() {
	for v := range c.all {
		c.send(v)
	}
}

// Unsent yields each vertex whose answer has been asked for, changed or dropped since the last
// call, with that answer or nil. An answer lasts until the next, and the loop must not be left early.
func (c *Cache) Unsent(yield func(graph.Vertex, []byte) bool) {
	digits := make([]byte, len(c.forests))
	for _, v := range c.unsent {
		m := c.member(v)
		if m.unsent = false; !m.cached {
			yield(v, nil)
			continue
		}
		for i, forest := range c.forests {
			if m.traced {
				digits[i] = '0' + c.parity(v, forest)
			} else {
				digits[i] = '0' + c.engine.Digit(v, forest)
			}
		}
		yield(v, digits)
	}
	c.unsent = c.unsent[:0]
}

func (c *Cache) send(v graph.Vertex) {
	if m := c.member(v); !m.unsent {
		m.unsent, c.unsent = true, append(c.unsent, v)
	}
}

func (c *Cache) unlist(v graph.Vertex) {
	m := c.member(v)
	c.member(m.older).newer, c.member(m.newer).older = m.newer, m.older
}

func (c *Cache) all(yield func(graph.Vertex) bool) {
	if c.size == 0 {
		return
	}
	for v := c.member(graph.None).newer; v != graph.None && yield(v); {
		v = c.member(v).newer
	}
}
