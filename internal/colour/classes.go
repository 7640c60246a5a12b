package colour

import "coppice/internal/graph"

// A shade is a colour plus one, so that the zero value means no colour.
type shade uint32

const blank shade = 0

// classes keeps each vertex's shade, and the vertices of each shade as a linked
// list, so that the highest shades can be emptied without a scan.
type classes struct {
	shade   []shade // blank for graph.None
	links   []link
	first   []graph.Vertex // by shade; the last entry is in use
	changed []graph.Vertex
}

type link struct{ previous, next graph.Vertex }

func (c *classes) reach(v graph.Vertex) {
	if int(v) >= len(c.shade) {
		c.shade, c.links = graph.Extend(c.shade, v), graph.Extend(c.links, v)
	}
}

// top returns the highest shade in use.
func (c *classes) top() shade { return shade(max(len(c.first)-1, 0)) }

func (c *classes) paint(v graph.Vertex, s shade) {
	old := c.shade[v]
	if s == old {
		return
	}
	if old != blank {
		l := c.links[v]
		if l.previous == graph.None {
			c.first[old] = l.next
		}
		c.links[l.previous].next, c.links[l.next].previous = l.next, l.previous
	}
	if s != blank {
		c.first = graph.Extend(c.first, s)
		c.links[v] = link{next: c.first[s]}
		c.links[c.first[s]].previous, c.first[s] = v, v
	}
	for len(c.first) > 0 && c.first[len(c.first)-1] == graph.None {
		c.first = c.first[:len(c.first)-1]
	}
	c.shade[v] = s
	c.changed = append(c.changed, v)
}
