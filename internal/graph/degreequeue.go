package graph

import "slices"

// DegreeQueue peels a graph: it hands out the items 0 to n-1, always one of the
// least degree among those left (Matula and Beck's smallest-last order). Every
// operation after Reset is O(1). The zero value is ready for Reset.
type DegreeQueue struct {
	degree   []uint32
	order    []uint32 // the items popped, then the rest by degree
	position []uint32
	start    []uint32 // where each degree begins in order, unless that is below popped
	popped   uint32
}

// Reset fills the queue, which takes over degree and keeps it up to date.
func (q *DegreeQueue) Reset(degree []uint32) {
	n, most := len(degree), uint32(0)
	for _, d := range degree {
		most = max(most, d)
	}
	q.degree, q.popped = degree, 0
	q.order = slices.Grow(q.order[:0], n)[:n]
	q.position = slices.Grow(q.position[:0], n)[:n]
	q.start = Extend(q.start[:0], most)
	for _, d := range degree {
		q.start[d]++
	}
	for d := range most {
		q.start[d+1] += q.start[d]
	}
	for item, d := range degree {
		q.start[d]--
		q.order[q.start[d]], q.position[item] = uint32(item), q.start[d]
	}
}

// Pop removes an item of least degree, and returns it with that degree.
func (q *DegreeQueue) Pop() (item, degree uint32) {
	item = q.order[q.popped]
	q.popped++
	return item, q.degree[item]
}

// Decrement lowers an item's degree by one, unless it has been popped.
func (q *DegreeQueue) Decrement(item uint32) {
	at := q.position[item]
	if at < q.popped {
		return
	}
	d := q.degree[item]
	first := max(q.start[d], q.popped)
	other := q.order[first]
	q.order[at], q.position[other] = other, at
	q.order[first], q.position[item] = item, first
	q.start[d], q.degree[item] = first+1, d-1
}

// Order returns the items, with those popped so far first and in that order.
func (q *DegreeQueue) Order() []uint32 { return q.order }
