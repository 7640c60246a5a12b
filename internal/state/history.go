package state

import (
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

const (
	// remembered is how many closed epochs can be undone. The pipeline has at most two uncommitted.
	remembered = 3
	// longestRecall is the deepest tree that a Past walks. Beyond it the engine's own index is needed.
	longestRecall = 512
	filterBits    = 16
)

// undo is what one epoch has overwritten.
type undo struct {
	parents map[slot]graph.Vertex
	// maybe has the bit of each slot in parents, so that a walk seldom looks in the map.
	maybe   [1 << filterBits / 64]uint64
	colours map[string]pastColour // by id, as an index may have been freed
	forests []uint32              // in use before it
}

type slot struct {
	tail   graph.Vertex
	forest uint32
}

func (s slot) bit() (word int, mask uint64) {
	at := graph.Mix(uint64(s.forest)<<32|uint64(s.tail)) >> (64 - filterBits)
	return int(at / 64), 1 << (at % 64)
}

type pastColour struct {
	vertex graph.Vertex
	shade  uint32
}

// history lets colours be read as of a recent epoch while later ones are being applied.
type history struct {
	// open is nil while the open epoch is not being recorded, and so is an entry of closed.
	open   *undo
	closed [remembered]*undo // the newest last
}

// Remember has the epoch that is about to open recorded for Recall. That costs a map entry a change.
func (m *Machine) Remember() {
	if _, ok := m.engine.(decomp.Parented); ok && len(m.touched) == 0 {
		m.history.open = &undo{parents: map[slot]graph.Vertex{}, colours: map[string]pastColour{}, forests: slices.Collect(m.ledger.forests.held())}
	}
}

// leave notes a slot that an edge held when the epoch opened.
func (u *undo) leave(e *graph.Edge) {
	if u != nil {
		u.setParent(slot{e.From, uint32(e.Forest)}, e.To)
	}
}

func (u *undo) setParent(s slot, parent graph.Vertex) {
	word, mask := s.bit()
	u.parents[s] = parent
	u.maybe[word] |= mask
}

// enter notes a slot that an edge takes. It was empty, unless leave says otherwise.
func (u *undo) enter(p decomp.Placement) {
	if u == nil {
		return
	}
	if _, known := u.parents[slot{p.From, p.Forest}]; !known {
		u.setParent(slot{p.From, p.Forest}, graph.None)
	}
}

// recolour notes a vertex's colour before its first change.
func (u *undo) recolour(l *Ledger, v graph.Vertex) {
	if u == nil {
		return
	}
	if _, known := u.colours[string(l.names.Name(v))]; !known {
		u.colours[string(l.names.Name(v))] = pastColour{v, l.vertices[v].shade}
	}
}

func (h *history) close() {
	copy(h.closed[:], h.closed[1:])
	h.closed[remembered-1], h.open = h.open, nil
}

// Past is the colouring at the end of an earlier epoch. It only reads, so several can be used at
// once, but only until the machine is next called.
type Past struct {
	ledger  *Ledger
	engine  decomp.Parented
	undos   []*undo // the oldest first
	forests []uint32
}

// Recall returns the state before the last so many closed epochs, and before the open one. It
// reports false if one of those has not been recorded, or if the engine's forests have no parents.
func (m *Machine) Recall(epochs int) (Past, bool) {
	engine, ok := m.engine.(decomp.Parented)
	if !ok || epochs > remembered {
		return Past{}, false
	}
	p := Past{ledger: m.ledger, engine: engine, undos: slices.Clone(m.history.closed[remembered-epochs:])}
	if len(m.touched) > 0 {
		p.undos = append(p.undos, m.history.open)
	}
	switch {
	case slices.Contains(p.undos, nil):
		return Past{}, false
	case len(p.undos) > 0:
		p.forests = p.undos[0].forests
	default:
		p.forests = slices.Collect(m.ledger.forests.held())
	}
	return p, true
}

func (p Past) find(id string) pastColour {
	for _, u := range p.undos {
		if was, changed := u.colours[id]; changed {
			return was
		}
	}
	if v := p.ledger.names.Find([]byte(id)); v != graph.None {
		return pastColour{v, p.ledger.vertices[v].shade}
	}
	return pastColour{}
}

// Colour returns a vertex's explicit colour, and whether the vertex existed.
func (p Past) Colour(id string) (uint32, bool) {
	shade := p.find(id).shade
	return shade - 1, shade > 0
}

// Implicit returns the implicit colour of a vertex that existed, or false if a tree is too deep.
func (p Past) Implicit(id string) (string, bool) {
	implicit, steps := p.Walk(id)
	return implicit, steps >= 0
}

// Walk is Implicit, but returns the number of parents that it looked up, or -1 for false.
func (p Past) Walk(id string) (implicit string, steps int) {
	v, digits := p.find(id).vertex, make([]byte, 0, 128)
	for _, forest := range p.forests {
		depth := 0
		for at := p.parent(v, forest); at != graph.None; at = p.parent(at, forest) {
			if depth++; depth > longestRecall {
				return "", -1
			}
		}
		digits, steps = append(digits, '0'+byte(depth&1)), steps+depth+1
	}
	return string(digits), steps
}

func (p Past) parent(v graph.Vertex, forest uint32) graph.Vertex {
	s := slot{v, forest}
	word, mask := s.bit()
	for _, u := range p.undos {
		if u.maybe[word]&mask == 0 {
			continue
		}
		if was, changed := u.parents[s]; changed {
			return was
		}
	}
	return p.engine.Parent(v, int(forest))
}
