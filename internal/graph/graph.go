// Package graph stores changing graphs: vertex ids, edges, neighbour sets and
// dynamic trees.
//
// Everything here is flat. Vertices and edges are 32-bit indices into arrays
// that hold no pointers, so the garbage collector has next to nothing to scan,
// and freed indices are used again, so memory follows the graph's size and not
// its history. Nothing here is safe for concurrent use.
package graph

// Vertex is the index of a vertex. Indices start at 1.
type Vertex uint32

// None is no vertex. It is the zero value, so cleared memory is empty.
const None Vertex = 0

// Update is the insert or the delete of an edge.
type Update struct {
	U, V   Vertex
	Insert bool
}

// Extend returns s, lengthened with zero values if it does not yet hold index i.
func Extend[T any, I ~int | ~uint32](s []T, i I) []T {
	if int(i) < len(s) {
		return s
	}
	if int(i) < cap(s) { // under the race detector, the make below would allocate
		clear(s[len(s) : int(i)+1])
		return s[:int(i)+1]
	}
	return append(s, make([]T, int(i)+1-len(s))...)
}

// scale maps a well-mixed hash onto [0, n) without a division.
func scale(hash uint32, n int) int {
	return int(uint64(hash) * uint64(n) >> 32)
}

// Mix scrambles x one-to-one, so that every bit depends on every other. The
// state's digest is built on it, so it must never change.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
