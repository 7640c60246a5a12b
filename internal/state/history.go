package state

import (
	"slices"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/implicit"
)

const (
	// Remembered is how many epochs a machine can look back past.
	Remembered = 3
	// longestRecall is the deepest tree that is walked in the past. Beyond it the engine's own index is needed.
	longestRecall = 512
)

// undo is what one epoch has overwritten. Its maps are built by the first query that needs them.
type undo struct {
	epoch   *Epoch
	forests []uint32
	byID    bool

	parents map[implicit.Slot]graph.Vertex
	colours map[string]colour.Change // by id, as an index may have been freed
}

func (m *Machine) remember(e *Epoch, forests []uint32, byID bool) {
	if m.forgetful || forests == nil { // before the first epoch, the edges may have been another engine's
		return
	}
	if len(m.history) == Remembered {
		m.history = slices.Delete(m.history, 0, 1)
	}
	m.history = append(m.history, &undo{epoch: e, forests: forests, byID: byID})
}

func (u *undo) index() {
	if u.parents != nil {
		return
	}
	u.parents, u.colours = make(map[implicit.Slot]graph.Vertex, len(u.epoch.edges)), make(map[string]colour.Change, len(u.epoch.recoloured))
	for s := range u.epoch.slots() {
		u.parents[s] = graph.None
	}
	for _, c := range u.epoch.edges {
		if c.existed() {
			u.parents[slotOf(c.before())] = c.before().To
		}
	}
	for i, c := range u.epoch.recoloured {
		u.colours[string(u.epoch.ColourRecords[i].Vertex)] = c
	}
}

// Recall is Colouring as it was before the last so many epochs. It reports false if it cannot
// tell: it needs digits and the engine's forests have no parents, one is too deep to walk, or a
// split graph had no colour for the vertex, which does not show whether it had edges.
func (m *Machine) Recall(id string, epochs int) (c *Colouring, ok bool) {
	engine, ok := m.engine.(decomp.Parented)
	if epochs == 0 {
		return m.Colouring(id), true
	}
	if epochs > len(m.history) || !ok && !m.history[len(m.history)-epochs].byID {
		return nil, false
	}
	past := past{engine, m.history[len(m.history)-epochs:]}
	v, shade := past.find(m, id)
	if shade == 0 {
		return nil, !m.split.On()
	}
	if past.undos[0].byID {
		return m.colouringByID(id, shade), true
	}
	digits := m.split.AppendClass(make([]byte, 0, 64))
	for _, forest := range past.undos[0].forests {
		depth := 0
		for at := past.parent(v, forest); at != graph.None; at = past.parent(at, forest) {
			if depth++; depth > longestRecall {
				return nil, false
			}
		}
		digits = append(digits, '0'+byte(depth&1))
	}
	return &Colouring{finished(m.split, shade), string(digits)}, true
}

// past reads the state through the undos of the epochs since, the oldest first.
type past struct {
	engine decomp.Parented
	undos  []*undo
}

func (p past) find(m *Machine, id string) (graph.Vertex, colour.Shade) {
	for _, u := range p.undos {
		u.index()
	}
	for _, u := range p.undos {
		if c, changed := u.colours[id]; changed {
			return c.Vertex, c.Was
		}
	}
	v := m.find(id)
	return v, m.shade(v)
}

func (p past) parent(v graph.Vertex, forest uint32) graph.Vertex {
	for _, u := range p.undos {
		if was, changed := u.parents[implicit.Slot{Tail: v, Forest: forest}]; changed {
			return was
		}
	}
	return p.engine.Parent(v, int(forest))
}
