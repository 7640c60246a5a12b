package state

import (
	"coppice/internal/event"
	"coppice/internal/graph"
)

// deletion is a vertex's, and comes after all the events in the queue.
type deletion struct {
	id   []byte // empty if there is none
	copy event.Copy
}

// deleteVertex deletes the edges that the pending deletion takes, whatever their counts. It costs
// O(d log d) for a degree of d.
func (in *Intake) deleteVertex() {
	d, before := in.deletion, len(in.updates)
	in.deletion.id = d.id[:0]
	v := in.names.Find(d.id)
	for _, w := range in.neighbours.of(v) {
		if !in.sweep.Takes(d.copy, d.id, in.names.Name(w)) {
			continue
		}
		if in.lifetimes != nil {
			in.lifetimes.end(in.lifetimes.Find(v, w))
		}
		in.update(graph.Update{U: v, V: w})
	}
	// One shard of a split graph cannot tell that the others have had nothing to delete.
	if len(in.updates) == before && !in.neighbours.split.On() {
		in.ignored++
	}
}
