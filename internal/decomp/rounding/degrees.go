package rounding

import "coppice/internal/graph"

// degrees sorts the vertices that have an edge by their rounded out-degree, in
// O(1) a change.
type degrees struct {
	levels [][]graph.Vertex // the last one is not empty
	at     []level
}

type level struct {
	degree int32
	index  int32 // one more than the position in its level; 0 if in none
}

func (d *degrees) max() int { return max(len(d.levels)-1, 0) }

// top returns a vertex of the greatest out-degree. There must be an edge.
func (d *degrees) top() graph.Vertex { return d.levels[len(d.levels)-1][0] }

func (d *degrees) enrol(v graph.Vertex) {
	if d.at = graph.Extend(d.at, v); d.at[v].index == 0 {
		d.put(v, 0)
	}
}

func (d *degrees) add(v graph.Vertex, delta int32) {
	degree := d.at[v].degree + delta
	d.forget(v)
	d.put(v, degree)
}

func (d *degrees) put(v graph.Vertex, degree int32) {
	if n := int(degree) + 1; n > len(d.levels) && n <= cap(d.levels) {
		d.levels = d.levels[:n] // with the memory that those levels had
	}
	d.levels = graph.Extend(d.levels, int(degree))
	d.levels[degree] = append(d.levels[degree], v)
	d.at[v] = level{degree, int32(len(d.levels[degree]))}
}

func (d *degrees) forget(v graph.Vertex) {
	at := d.at[v]
	list := d.levels[at.degree]
	last := list[len(list)-1]
	list[at.index-1], d.at[last].index = last, at.index
	d.levels[at.degree], d.at[v] = list[:len(list)-1], level{}
	for len(d.levels) > 0 && len(d.levels[len(d.levels)-1]) == 0 {
		d.levels = d.levels[:len(d.levels)-1]
	}
}
