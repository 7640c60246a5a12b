package state

import (
	"container/heap"

	"coppice/internal/graph"
)

// expiry is a heap of edges, the oldest first. Each operation is O(log edges), and an edge that is
// newer than all others is added in O(1).
type expiry struct {
	entries []expiring
	at      []uint32 // by edge: its place in entries
}

// expiring has a time that is no later than its edge's.
type expiring struct {
	time int64
	id   graph.EdgeID
}

func (x *expiry) add(id graph.EdgeID, time int64) {
	x.at = graph.Extend(x.at, id)
	x.at[id], x.entries = uint32(len(x.entries)), append(x.entries, expiring{time, id})
	heap.Fix(x, len(x.entries)-1) // Push would allocate
}

func (x *expiry) remove(id graph.EdgeID) { heap.Remove(x, int(x.at[id])) }

func (x *expiry) postponeFirst(time int64) {
	x.entries[0].time = time
	heap.Fix(x, 0)
}

func (x *expiry) Len() int           { return len(x.entries) }
func (x *expiry) Less(i, j int) bool { return x.entries[i].time < x.entries[j].time }
func (x *expiry) Push(any)           { panic("state: use add") }

func (x *expiry) Swap(i, j int) {
	x.entries[i], x.entries[j] = x.entries[j], x.entries[i]
	x.at[x.entries[i].id], x.at[x.entries[j].id] = uint32(i), uint32(j)
}

func (x *expiry) Pop() any {
	x.entries = x.entries[:len(x.entries)-1]
	return nil
}
