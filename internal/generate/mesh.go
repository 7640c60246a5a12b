package generate

import (
	"math"

	"coppice/internal/event"
)

// A mesh is a square grid with one diagonal in each cell. It grows cell by
// cell, while diagonals flip and sides break and mend. A diagonal goes before
// the other one comes, so the graph is always planar, of arboricity at most 3.
type mesh struct {
	numbered
	*world
	side  int32 // vertices in a row
	cells []cell
}

// A cell owns its diagonal, and its top and left sides.
type cell struct {
	rising bool    // which way the diagonal runs
	broken [2]bool // top, left
}

const (
	meshChurnOdds = 4 // while growing, one step in so many changes an old cell
	meshBreakOdds = 8 // a whole side that is picked breaks one time in so many
)

func newMesh(w *world) model {
	return &mesh{world: w, side: int32(math.Sqrt(float64(w.vertices)))}
}

func (m *mesh) step() {
	grown := len(m.cells) == int(m.side-1)*int(m.side-1)
	if len(m.cells) == 0 || !grown && !m.oneIn(meshChurnOdds) {
		m.grow()
		return
	}
	i := m.random.IntN(len(m.cells))
	c := &m.cells[i]
	switch which := m.random.IntN(len(c.broken) + 1); {
	case which == len(c.broken):
		m.emit(event.Delete, m.diagonal(i))
		c.rising = !c.rising
		m.emit(event.Insert, m.diagonal(i))
	case c.broken[which]:
		c.broken[which] = false
		m.emit(event.Insert, m.sides(i)[which])
	case m.oneIn(meshBreakOdds):
		c.broken[which] = true
		m.emit(event.Delete, m.sides(i)[which])
	}
}

func (m *mesh) grow() {
	i := len(m.cells)
	m.cells = append(m.cells, cell{rising: m.oneIn(2)})
	for _, side := range m.sides(i) {
		m.emit(event.Insert, side)
	}
	m.emit(event.Insert, m.diagonal(i))
}

// corner returns the top left vertex of cell i.
func (m *mesh) corner(i int) int32 {
	return int32(i) + int32(i)/(m.side-1)
}

func (m *mesh) sides(i int) [2]edge {
	v := m.corner(i)
	return [2]edge{{v, v + 1}, {v, v + m.side}}
}

func (m *mesh) diagonal(i int) edge {
	v := m.corner(i)
	if m.cells[i].rising {
		return edge{v + 1, v + m.side}
	}
	return edge{v, v + m.side + 1}
}
