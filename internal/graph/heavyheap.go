package graph

// A heapEntry places a vertex in the pairing heap of its parent's children on
// dashed edges, which has the largest subtree at its root.
type heapEntry struct {
	size     int32  // of the vertex's subtree in the forest
	first    uint32 // child in the heap
	next     uint32 // sibling; stale at the root
	previous uint32 // sibling, or else the parent in the heap; stale at the root
}

// meld joins two heaps, either of which may be empty, and returns the root.
func (f *HeavyForest) meld(x, y uint32) uint32 {
	if x == 0 || y == 0 {
		return x | y
	}
	f.Work++
	if f.nodes[y].size > f.nodes[x].size {
		x, y = y, x
	}
	winner, loser := &f.nodes[x], &f.nodes[y]
	if winner.first != 0 {
		f.nodes[winner.first].previous = y
	}
	loser.previous, loser.next, winner.first = x, winner.first, y
	return x
}

// removeEntry takes x out of a heap in O(log n) amortised time, and returns the
// new root.
func (f *HeavyForest) removeEntry(root, x uint32) uint32 {
	n := &f.nodes[x]
	rest := f.meldSiblings(n.first)
	if x == root {
		return rest
	}
	if previous := &f.nodes[n.previous]; previous.first == x {
		previous.first = n.next
	} else {
		previous.next = n.next
	}
	if n.next != 0 {
		f.nodes[n.next].previous = n.previous
	}
	return f.meld(root, rest)
}

// meldSiblings melds x and the siblings after it in pairs, and then the pairs
// from last to first.
func (f *HeavyForest) meldSiblings(x uint32) (root uint32) {
	var pairs uint32 // a stack, linked by next
	for x != 0 {
		y := f.nodes[x].next
		rest := f.nodes[y].next
		pair := f.meld(x, y)
		f.nodes[pair].next = pairs
		pairs, x = pair, rest
	}
	for pairs != 0 {
		pair := pairs
		pairs = f.nodes[pair].next
		root = f.meld(root, pair)
	}
	return root
}
