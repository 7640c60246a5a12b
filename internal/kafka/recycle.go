package kafka

import "sync"

// A recycler keeps slices for another use. A backlog would otherwise make more garbage in its
// fetches than in all the rest.
type recycler[T any] struct{ pool sync.Pool }

var (
	spareResponses recycler[byte]
	spareRecords   recycler[Record]
)

// smallSlice is a length below which a slice is not worth a large one's place.
const smallSlice = 4096

// take returns a slice of length n, with anything in it.
func (r *recycler[T]) take(n int) []T {
	if n < smallSlice {
		return make([]T, n)
	}
	if spare, ok := r.pool.Get().(*[]T); ok && cap(*spare) >= n {
		return (*spare)[:n]
	}
	return make([]T, n, n+n/8)
}

func (r *recycler[T]) give(s []T) {
	if cap(s) >= smallSlice {
		r.pool.Put(&s)
	}
}

// Recycle lets later fetches use a chunk's memory. No part of its records may be used afterwards.
func (c Chunk) Recycle() {
	spareResponses.give(c.response)
	spareRecords.give(c.Records)
}
