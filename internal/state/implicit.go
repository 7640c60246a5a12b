package state

import (
	"coppice/internal/colour"
)

// The implicit colours of one epoch are either all digits or all ids. This file makes that choice.

// followImplicit chooses for an epoch whose explicit colours are counted, and has the cache catch up.
func (m *Machine) followImplicit(e *Epoch, changed bool, pace Pace) {
	wasByID := m.byID
	m.byID = m.idColours && colour.IDsAreFewer(len(m.forests), m.totals.colours.holders)
	if m.byID {
		m.cache.FollowIDs(pace.rewrites(m.events))
	} else if changed || wasByID {
		m.cache.Follow(e.slots(), m.forests, pace.rewrites(m.events))
	}
}

// colouringByID returns the colours of a vertex in an epoch of ids. Those of a split graph that have
// no shade have no neighbour in their class either, and share the empty id.
func (m *Machine) colouringByID(id string, shade colour.Shade) *Colouring {
	if shade == 0 {
		id = ""
	}
	return &Colouring{finished(m.split, shade), string(colour.AppendID(m.split.AppendClass(nil), id))}
}
