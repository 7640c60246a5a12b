package colour

import (
	"slices"

	"coppice/internal/graph"
)

// fewShades is what the cap allows any graph with an edge. These are never emptied.
const fewShades Shade = 3

// vertex is all that a scan needs of a neighbour, in eight bytes.
type vertex struct {
	shade Shade
	bulk  uint16 // see bulkOf
	heat  uint8  // how often searches have evicted it lately
	flags flags
}

type flags uint8

const (
	journalled flags = 1 << iota // it is in the journal
	trailed                      // it is on the search's trail
	tallied                      // it is a hub with a tally
	sifted                       // sift has met it
)

// painting holds the shades, who has each, and what the open epoch has changed.
type painting struct {
	vertices []vertex // None stays blank, so a scan need not skip a set's gaps
	classes  []class  // by shade; the last is in use
	journal  []Change // the vertices set in this epoch; Now is filled in at its end
	reported []Change // the journal before, which the caller may still be reading
	// moved counts the journal's vertices that had a shade and were given another.
	// Some may have gone back, so it is at least the epoch's net recolourings.
	moved int
}

// class is the vertices of one shade. Leaving it touches only size, so members
// also has some that have left, and some twice. It is not kept for fewShades,
// which most vertices have.
type class struct {
	size    int
	members []graph.Vertex
}

func (p *painting) reach(v graph.Vertex) {
	if int(v) >= len(p.vertices) {
		p.vertices = graph.Extend(p.vertices, v)
	}
}

// top returns the highest shade in use.
func (p *painting) top() Shade { return Shade(max(len(p.classes)-1, 0)) }

// set gives v a shade, and journals that. It costs O(1), amortised.
func (p *painting) set(v graph.Vertex, s Shade) {
	at := &p.vertices[v]
	was := at.shade
	if at.flags&journalled == 0 {
		at.flags |= journalled
		p.journal = append(p.journal, Change{Vertex: v, Was: was})
		if was != blank && s != blank {
			p.moved++
		}
	}
	p.join(v, s)
	p.leave(was)
}

func (p *painting) join(v graph.Vertex, s Shade) {
	if p.vertices[v].shade = s; s == blank {
		return
	}
	for len(p.classes) <= int(s) {
		p.classes = slices.Grow(p.classes, 1)[:len(p.classes)+1] // an emptied class keeps its memory
	}
	c := &p.classes[s]
	if c.size++; s > fewShades {
		c.members = append(c.members, v)
	}
}

func (p *painting) leave(s Shade) {
	if s == blank {
		return
	}
	c := &p.classes[s]
	if c.size--; len(c.members) > 2*c.size {
		p.sift(s)
	}
	for len(p.classes) > 0 && p.classes[p.top()].size == 0 {
		p.classes = p.classes[:p.top()]
	}
}

// sift leaves a class with each of its true members once.
func (p *painting) sift(s Shade) {
	c := &p.classes[s]
	kept := c.members[:0]
	for _, v := range c.members {
		if at := &p.vertices[v]; at.shade == s && at.flags&sifted == 0 {
			at.flags |= sifted
			kept = append(kept, v)
		}
	}
	for _, v := range kept {
		p.vertices[v].flags &^= sifted
	}
	c.members = kept
}

// highest returns the newest vertex of the top shade, which must be above fewShades.
func (p *painting) highest() graph.Vertex {
	c := &p.classes[p.top()]
	for {
		last := len(c.members) - 1
		if v := c.members[last]; p.vertices[v].shade == p.top() {
			return v
		}
		c.members = c.members[:last]
	}
}

// closeJournal ends an epoch. It leaves out the vertices that are back in their old shade.
func (p *painting) closeJournal() []Change {
	changes := p.journal[:0]
	for _, change := range p.journal {
		at := &p.vertices[change.Vertex]
		at.flags &^= journalled
		if change.Now = at.shade; change.Now != change.Was || change.Now == blank {
			changes = append(changes, change)
		}
	}
	p.journal, p.reported, p.moved = p.reported[:0], changes, 0
	return changes
}
