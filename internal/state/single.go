package state

import (
	"bytes"

	"coppice/internal/event"
	"coppice/internal/graph"
)

// ApplyNow is Apply and Flush for a caller that must know at once whether an event has changed
// anything. The event has the clock's time. No event may be waiting from Apply.
func (m *Machine) ApplyNow(op event.Op, u, v []byte) (applied bool) {
	in := m.intake
	if in.lifetimes != nil || op != event.Insert && op != event.Delete {
		ignored := in.ignored
		m.Apply(event.Event{Op: op, U: u, V: v, Time: in.clock})
		m.Flush()
		return in.ignored == ignored
	}
	m.events++
	if in.updates = in.updates[:0]; bytes.Equal(u, v) || !in.update(in.resolveOne(op == event.Insert, u, v)) {
		in.ignored++
		return false
	}
	m.placer.add(in.updates)
	return true
}

// resolveOne is resolve without the queue.
func (in *Intake) resolveOne(insert bool, u, v []byte) graph.Update {
	keyU, keyV := graph.KeyOf(u), graph.KeyOf(v)
	if insert {
		return graph.Update{U: in.names.InternKey(keyU), V: in.names.InternKey(keyV), Insert: true}
	}
	return graph.Update{U: in.names.FindKey(keyU), V: in.names.FindKey(keyV)}
}
