package state

import (
	"slices"

	"coppice/internal/event"
	"coppice/internal/graph"
)

// deletion is a vertex's, and comes after all the events in the queue.
type deletion struct {
	id   []byte // empty if there is none
	copy event.Copy
}

// deleteVertex deletes the edges that the pending deletion takes, whatever their counts. It costs
// the vertex's degree.
func (in *Intake) deleteVertex() {
	d, before := in.deletion, len(in.updates)
	in.deletion.id = d.id[:0]
	if v := in.names.Find(d.id); in.neighbours.Degree(v) > 0 {
		for _, w := range slices.Clone(in.neighbours.Of(v)) {
			if w == graph.None || !in.sweep.Takes(d.copy, d.id, in.names.Name(w)) {
				continue
			}
			if in.lifetimes != nil {
				in.lifetimes.end(in.lifetimes.Find(v, w))
			}
			in.update(graph.Update{U: v, V: w})
		}
	}
	if len(in.updates) == before {
		in.ignored++
	}
}
