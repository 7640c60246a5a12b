package graph

import "iter"

// Index is a hash table over records that are kept elsewhere, and numbered from 1. It holds each
// record's number beside its hash, so it grows without reading a record, and a lookup reads only
// the one that it finds. It takes 11 to 21 bytes a record. The zero value is empty.
type Index struct {
	cells []cell // linear probing, with no tombstones
	count int
}

type cell struct{ hash, record uint32 }

// Len returns the number of records.
func (x *Index) Len() int { return x.count }

// Matches yields the records that have a hash.
func (x *Index) Matches(hash uint32) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		if x.count == 0 {
			return
		}
		for i := x.home(hash); x.cells[i].record != 0; i = x.next(i) {
			if x.cells[i].hash == hash && !yield(x.cells[i].record) {
				return
			}
		}
	}
}

// Guess returns the record that a lookup will most likely find, or 0. It has no branch that waits
// for memory, so a loop of guesses overlaps its cache misses. The index must not be empty.
func (x *Index) Guess(hash uint32) uint32 { return x.cells[x.home(hash)].record }

// Add enters a record.
func (x *Index) Add(hash, record uint32) {
	if x.count++; 4*x.count > 3*len(x.cells) {
		x.resize(max(2*len(x.cells), 8))
	}
	x.put(cell{hash, record})
}

// Remove forgets a record, which must be present, and moves later ones back into its gap.
func (x *Index) Remove(hash, record uint32) {
	gap := x.home(hash)
	for x.cells[gap].record != record {
		gap = x.next(gap)
	}
	for i := x.next(gap); x.cells[i].record != 0; i = x.next(i) {
		if x.distance(x.home(x.cells[i].hash), i) >= x.distance(gap, i) {
			x.cells[gap], gap = x.cells[i], i
		}
	}
	x.cells[gap] = cell{}
	x.count--
}

// Reserve makes room for n records.
func (x *Index) Reserve(n int) {
	if 4*n > 3*len(x.cells) {
		x.resize(n + n/2 + 1)
	}
}

// Clear empties the index in O(Len), amortised: one that was mostly empty shrinks.
func (x *Index) Clear() {
	if len(x.cells) > 16*x.count+64 {
		x.cells = make([]cell, 4*x.count+8)
	}
	clear(x.cells)
	x.count = 0
}

func (x *Index) resize(cells int) {
	old := x.cells
	if x.cells = make([]cell, cells); cells >= hugeVertices {
		preferHugePages(x.cells)
	}
	for _, c := range old {
		if c.record != 0 {
			x.put(c)
		}
	}
}

func (x *Index) put(c cell) {
	i := x.home(c.hash)
	for x.cells[i].record != 0 {
		i = x.next(i)
	}
	x.cells[i] = c
}

func (x *Index) home(hash uint32) int { return scale(hash, len(x.cells)) }

func (x *Index) next(i int) int {
	if i++; i == len(x.cells) {
		return 0
	}
	return i
}

func (x *Index) distance(from, to int) int {
	if to < from {
		return to + len(x.cells) - from
	}
	return to - from
}

// PairHash hashes an edge, whichever way round its ends are given.
func PairHash(u, v Vertex) uint32 { return uint32(Mix(uint64(min(u, v))<<32 | uint64(max(u, v)))) }
