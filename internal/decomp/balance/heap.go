package balance

import "coppice/internal/graph"

// inEntry is a bundle in the max-heap of its head.
//
// After raiseKeys, key is at least the tail's load. Keys are raised only before a
// chain needs them and lowered only at the top, so the γ changes of load in one
// update do not each cost a pass over the vertex's out-neighbours.
type inEntry struct {
	key    int
	tail   graph.Vertex
	bundle bundleID
}

func (a inEntry) above(b inEntry) bool { return a.key > b.key || a.key == b.key && a.tail < b.tail }

func (o *Orientation) raiseKeys() {
	for _, v := range o.risen {
		at := &o.vertices[v]
		at.risen = false
		for _, out := range at.out {
			heap, i := o.vertices[out.Head].in, int(o.bundles[out.bundle].inAt)
			if heap[i].key < at.load {
				heap[i].key = at.load
				o.sift(heap, i)
			}
		}
		o.Work += len(at.out)
	}
	o.risen = o.risen[:0]
}

// heaviestIn returns the in-neighbour of v with the most load, which is its key.
func (o *Orientation) heaviestIn(v graph.Vertex) (top inEntry, found bool) {
	heap := o.vertices[v].in
	if len(heap) == 0 {
		return inEntry{}, false
	}
	for heap[0].key != o.vertices[heap[0].tail].load {
		heap[0].key = o.vertices[heap[0].tail].load
		o.sift(heap, 0)
	}
	return heap[0], true
}

func (o *Orientation) pushIn(b bundleID) {
	head, tail := &o.vertices[o.head(b)], o.bundles[b].tail
	head.in = append(head.in, inEntry{o.vertices[tail].load, tail, b})
	o.sift(head.in, len(head.in)-1)
}

func (o *Orientation) removeIn(b bundleID) {
	head, i := &o.vertices[o.head(b)], int(o.bundles[b].inAt)
	last := len(head.in) - 1
	head.in[i] = head.in[last]
	if head.in = head.in[:last]; i < last {
		o.sift(head.in, i)
	}
}

// sift moves entry i up or down to its place, in O(log n).
func (o *Orientation) sift(heap []inEntry, i int) {
	entry := heap[i]
	for {
		o.Work++
		next := (i - 1) / 2
		if i == 0 || !entry.above(heap[next]) {
			if next = 2*i + 1; next+1 < len(heap) && heap[next+1].above(heap[next]) {
				next++
			}
			if next >= len(heap) || !heap[next].above(entry) {
				break
			}
		}
		heap[i], o.bundles[heap[next].bundle].inAt = heap[next], int32(i)
		i = next
	}
	heap[i], o.bundles[entry.bundle].inAt = entry, int32(i)
}
