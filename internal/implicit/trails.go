package implicit

import (
	"iter"
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// longestTrail is the most nodes that are added for one path. It bounds the cost of a query, and
// of a link, in a forest of very long paths.
const longestTrail = 1 << 12

// oddBits is the width of member.odd.
const oddBits = 32

// trails is the part of each forest that lies between the traced vertices and their roots, with
// the parity of every depth, and with children as well as parents.
//
// A vertex has a node in a forest if a child has one. A traced vertex also has one wherever it
// has a parent.
type trails struct {
	parents decomp.Parented    // nil if the engine's digits do not follow its out-edges
	rows    graph.Rows[member] // entry f of a vertex's row is the number of its node in forest f
	nodes   graph.Paged[node]
	unused  []nodeID
	round   uint32 // of follow

	path  []graph.Vertex // scratch, like the next
	stack []nodeID
}

type nodeID uint32

const noNode nodeID = 0

type node struct {
	vertex                        graph.Vertex
	parent, child, next, previous nodeID
	moved, settled                uint32 // the last round in which it was
	forest                        uint16
	parity                        byte
}

func (t *trails) member(v graph.Vertex) *member { return t.rows.Head(v) }
func (t *trails) at(x nodeID) *node             { return t.nodes.At(uint32(x)) }

func (t *trails) find(v graph.Vertex, forest uint32) nodeID {
	if int(v) >= t.rows.Len() {
		return noNode
	}
	return nodeID(t.rows.At(v, int(forest)))
}

// parity returns a traced vertex's digit.
func (t *trails) parity(v graph.Vertex, forest uint32) byte {
	if forest < oddBits {
		return byte(t.member(v).odd >> forest & 1)
	}
	if x := t.find(v, forest); x != noNode {
		return t.at(x).parity
	}
	return 0
}

// trace adds a vertex's paths in all the forests, or in none.
func (t *trails) trace(v graph.Vertex, forests []uint32) bool {
	if t.parents == nil {
		return false
	}
	t.member(v).traced, t.member(v).odd = true, 0
	for _, forest := range forests {
		if t.parents.Parent(v, int(forest)) == graph.None {
			continue
		}
		x := t.reach(v, forest)
		if x == noNode {
			t.untrace(v)
			return false
		}
		t.member(v).odd |= uint32(t.at(x).parity) << forest
	}
	return true
}

// untrace removes the nodes that only v needed.
func (t *trails) untrace(v graph.Vertex) {
	t.member(v).traced = false
	for forest := range uint32(len(t.rows.Row(v))) {
		t.prune(t.find(v, forest))
	}
}

// reach returns v's node, having added the path above it, or noNode if that is too long.
func (t *trails) reach(v graph.Vertex, forest uint32) (x nodeID) {
	for t.path = t.path[:0]; v != graph.None; v = t.parents.Parent(v, int(forest)) {
		if x = t.find(v, forest); x != noNode {
			break
		}
		if t.path = append(t.path, v); len(t.path) > longestTrail {
			return noNode
		}
	}
	for _, v := range slices.Backward(t.path) {
		above := x
		if x = t.add(v, forest); above != noNode {
			t.hook(x, above)
			t.at(x).parity = 1 - t.at(above).parity
		}
	}
	return x
}

// add returns a new root.
func (t *trails) add(v graph.Vertex, forest uint32) (x nodeID) {
	if t.nodes.Len() == 0 {
		t.nodes.Append(node{}) // noNode, which takes the writes meant for absent neighbours
	}
	if last := len(t.unused) - 1; last >= 0 {
		x, t.unused = t.unused[last], t.unused[:last]
	} else {
		x = nodeID(t.nodes.Append(node{}))
	}
	*t.at(x) = node{vertex: v, forest: uint16(forest)}
	if t.rows.Reach(v); int(forest) >= len(t.rows.Row(v)) {
		t.rows.Resize(v, int(forest)+1)
	}
	t.rows.Row(v)[forest] = graph.Vertex(x)
	return x
}

// prune removes a node that leads to no traced vertex, and then its parent likewise.
func (t *trails) prune(x nodeID) {
	for x != noNode {
		n := t.at(x)
		if n.vertex == graph.None || n.child != noNode || t.member(n.vertex).traced {
			return
		}
		t.rows.Row(n.vertex)[n.forest] = graph.None
		n.vertex, t.unused = graph.None, append(t.unused, x)
		x = t.unhook(x)
	}
}

func (t *trails) hook(x, parent nodeID) {
	n, above := t.at(x), t.at(parent)
	n.parent, n.previous, n.next = parent, noNode, above.child
	t.at(above.child).previous, above.child = x, x
}

// unhook makes x a root, and returns the parent that it had.
func (t *trails) unhook(x nodeID) (parent nodeID) {
	n := t.at(x)
	if parent, n.parent = n.parent, noNode; parent == noNode {
		return noNode
	}
	if n.previous == noNode {
		t.at(parent).child = n.next
	}
	t.at(n.previous).next, t.at(n.next).previous = n.next, n.previous
	return parent
}

// follow hangs the nodes of some slots from their parents now. It returns the traced vertices with
// a changed digit, and those whose path has grown too long, which the caller must untrace.
//
// Beside a look at each slot, it costs O(the nodes that flip, and those above the ones that move).
func (t *trails) follow(slots iter.Seq[Slot]) (stale, lost []graph.Vertex) {
	moved, left := t.loosen(slots)
	var stranded []nodeID
	for _, x := range moved {
		v, forest := t.at(x).vertex, uint32(t.at(x).forest)
		if parent := t.parents.Parent(v, int(forest)); parent == graph.None {
			continue
		} else if above := t.reach(parent, forest); above != noNode {
			t.hook(x, above)
		} else {
			stranded = append(stranded, x)
		}
	}
	for _, x := range moved {
		stale = t.settle(x, stale)
	}
	for _, v := range stale {
		t.member(v).stale = false
	}
	for _, x := range stranded {
		t.descend(x, func(n *node) bool {
			if t.member(n.vertex).traced {
				lost = append(lost, n.vertex)
			}
			return true
		})
	}
	for _, x := range slices.Concat(left, moved) {
		t.prune(x)
	}
	return stale, lost
}

// loosen makes roots of the slots' nodes, and returns them and the parents that they have left.
func (t *trails) loosen(slots iter.Seq[Slot]) (moved, left []nodeID) {
	t.round++
	for s := range t.prefetched(slots) {
		x := t.find(s.Tail, s.Forest)
		if x == noNode && int(s.Tail) < t.rows.Len() && t.member(s.Tail).traced {
			x = t.add(s.Tail, s.Forest)
		}
		if x != noNode && t.at(x).moved != t.round {
			t.at(x).moved = t.round
			moved, left = append(moved, x), append(left, t.unhook(x))
		}
	}
	return moved, left
}

// prefetched yields the slots a batch at a time, having read their rows so that the cache misses overlap.
func (t *trails) prefetched(slots iter.Seq[Slot]) iter.Seq[Slot] {
	return func(yield func(Slot) bool) {
		batch, tails := make([]Slot, 0, decomp.BatchSize), make([]graph.Update, 0, decomp.BatchSize)
		flush := func() (more bool) {
			t.rows.Prefetch(tails)
			more = !slices.ContainsFunc(batch, func(s Slot) bool { return !yield(s) })
			batch, tails = batch[:0], tails[:0]
			return more
		}
		for s := range slots {
			if batch, tails = append(batch, s), append(tails, graph.Update{U: s.Tail}); len(batch) == cap(batch) && !flush() {
				return
			}
		}
		flush()
	}
}

// settle corrects the parities at and below a node that has moved. It starts as far up as it must,
// so that no node flips twice in a round.
func (t *trails) settle(x nodeID, stale []graph.Vertex) []graph.Vertex {
	if !t.wrong(t.at(x)) {
		return stale
	}
	var highestFirst []nodeID
	for ; x != noNode && t.at(x).settled != t.round; x = t.at(x).parent {
		if t.at(x).settled = t.round; t.wrong(t.at(x)) {
			highestFirst = append(highestFirst, x)
		}
	}
	slices.Reverse(highestFirst)
	for _, x := range highestFirst {
		t.descend(x, func(n *node) bool {
			if !t.wrong(n) {
				return false
			}
			m := t.member(n.vertex)
			if n.parity, m.odd = n.parity^1, m.odd^1<<n.forest; m.traced && !m.stale {
				m.stale, stale = true, append(stale, n.vertex)
			}
			return true
		})
	}
	return stale
}

// wrong reports whether a node's parity disagrees with its parent's.
func (t *trails) wrong(n *node) bool {
	if n.parent == noNode {
		return n.parity != 0
	}
	return n.parity == t.at(n.parent).parity
}

// descend visits x, and the children of each node for which visit returns true.
func (t *trails) descend(x nodeID, visit func(*node) bool) {
	for t.stack = append(t.stack[:0], x); len(t.stack) > 0; {
		last := len(t.stack) - 1
		n := t.at(t.stack[last])
		if t.stack = t.stack[:last]; visit(n) {
			for child := n.child; child != noNode; child = t.at(child).next {
				t.stack = append(t.stack, child)
			}
		}
	}
}
