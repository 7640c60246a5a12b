package state

import (
	"coppice/internal/event"
	"coppice/internal/graph"
)

// queueSize is enough events to be worth a second core.
const queueSize = 4096

// queue holds a few events, and a copy of their ids, until they are applied together.
type queue struct {
	events []queued
	ids    []byte
	hashed []graph.Key
}

type queued struct {
	op          event.Op
	endU, endV  int // where each id ends in queue.ids
	time, clock int64
}

func (q *queue) add(e event.Event, clock int64) {
	endU := len(q.ids) + len(e.U)
	q.ids = append(append(q.ids, e.U...), e.V...)
	q.events = append(q.events, queued{op: e.Op, endU: endU, endV: len(q.ids), time: e.Time, clock: clock})
}

// keys returns the two ids of each event in turn. They are good until the next add.
func (q *queue) keys() []graph.Key {
	q.hashed = q.hashed[:0]
	start := 0
	for _, e := range q.events {
		q.hashed = append(q.hashed, graph.KeyOf(q.ids[start:e.endU]), graph.KeyOf(q.ids[e.endU:e.endV]))
		start = e.endV
	}
	return q.hashed
}

func (q *queue) reset() { q.events, q.ids = q.events[:0], q.ids[:0] }
