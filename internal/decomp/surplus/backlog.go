package surplus

import "coppice/internal/graph"

// backlog lists the edges of the graph, without gaps, so that a pass over them does
// not depend on how many there once were. Those that the next copy holds come first.
// Every operation takes O(1) time. The zero value is empty.
type backlog struct {
	edges    []graph.EdgeID
	position []int32 // by edge
	taken    int
}

func (b *backlog) done() bool { return b.taken == len(b.edges) }

func (b *backlog) add(e graph.EdgeID) {
	b.position = graph.Extend(b.position, e)
	b.position[e], b.edges = int32(len(b.edges)), append(b.edges, e)
}

// take returns an edge that has not been taken yet. There must be one.
func (b *backlog) take() graph.EdgeID {
	b.taken++
	return b.edges[b.taken-1]
}

// remove reports whether the edge had been taken.
func (b *backlog) remove(e graph.EdgeID) (taken bool) {
	if taken = int(b.position[e]) < b.taken; taken {
		b.taken--
		b.swap(e, b.edges[b.taken])
	}
	last := len(b.edges) - 1
	b.swap(e, b.edges[last])
	b.edges = b.edges[:last]
	return taken
}

func (b *backlog) swap(x, y graph.EdgeID) {
	b.position[x], b.position[y] = b.position[y], b.position[x]
	b.edges[b.position[x]], b.edges[b.position[y]] = x, y
}
