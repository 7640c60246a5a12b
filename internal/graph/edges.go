package graph

import "iter"

// EdgeID is the index of an edge in its table. Indices start at 1.
type EdgeID uint32

// NoEdge is no edge.
const NoEdge EdgeID = 0

// Edge is an undirected edge, stored in the direction of its orientation. Its
// holder may swap the ends, and owns Forest and Flags.
type Edge struct {
	From, To Vertex
	Forest   uint16
	Flags    uint16
	next     EdgeID // in the hash chain, or in the free list
}

// Other returns the end of e that is not v.
func (e *Edge) Other(v Vertex) Vertex { return e.From ^ e.To ^ v }

// Edges is a table of edges that finds one by its ends in O(1) expected time.
// It takes 19 to 22 bytes an edge. The zero value is empty.
type Edges struct {
	records Paged[Edge]
	buckets []EdgeID
	free    EdgeID
	count   int
	fetched EdgeID // keeps the compiler from dropping Prefetch's reads
}

// Len returns the number of edges.
func (t *Edges) Len() int { return t.count }

// At returns an edge. The pointer is good until the next Add.
func (t *Edges) At(id EdgeID) *Edge { return t.records.At(uint32(id)) }

// Find returns the edge between u and v, in either direction, or NoEdge.
func (t *Edges) Find(u, v Vertex) EdgeID {
	if t.count == 0 {
		return NoEdge
	}
	id := *t.bucket(u, v)
	for id != NoEdge {
		e := t.At(id)
		if e.From == u && e.To == v || e.From == v && e.To == u {
			break
		}
		id = e.next
	}
	return id
}

// Prefetch reads what finding the updates' edges will need. See Rows.Prefetch.
func (t *Edges) Prefetch(updates []Update) {
	if t.count < cachedVertices {
		return
	}
	var ids [prefetchSize]EdgeID
	updates = updates[:min(len(updates), len(ids))]
	for i, up := range updates {
		ids[i] = EdgeID(t.bucketOf(up.U, up.V))
	}
	for i := range updates {
		ids[i] = t.buckets[ids[i]]
	}
	for range 2 { // few chains are longer
		for i := range updates {
			ids[i] = t.At(ids[i]).next
		}
	}
	t.fetched = ids[0]
}

// Add stores an edge, which must be absent.
func (t *Edges) Add(from, to Vertex) EdgeID {
	if t.count >= len(t.buckets)+len(t.buckets)/4 {
		t.Reserve(max(t.count+t.count/2, 8))
	}
	bucket := t.bucket(from, to)
	id, e := t.free, Edge{From: from, To: to, next: *bucket}
	if id == NoEdge {
		id = EdgeID(t.records.Append(e))
	} else {
		t.free = t.At(id).next
		*t.At(id) = e
	}
	*bucket = id
	t.count++
	return id
}

// Remove deletes an edge. Its index will be used again.
func (t *Edges) Remove(id EdgeID) {
	e := t.At(id)
	link := t.bucket(e.From, e.To)
	for *link != id {
		link = &t.At(*link).next
	}
	*link = e.next
	*e, t.free = Edge{next: t.free}, id
	t.count--
}

// Reserve makes room in the hash index for n edges.
func (t *Edges) Reserve(n int) {
	if n <= len(t.buckets) {
		return
	}
	if t.records.Len() == 0 {
		t.records.Append(Edge{}) // NoEdge
	}
	t.buckets = make([]EdgeID, n)
	for id, e := range t.All() {
		bucket := t.bucket(e.From, e.To)
		e.next, *bucket = *bucket, id
	}
}

// Append stores an edge in a table that has no index yet. Index must follow the last.
func (t *Edges) Append(e Edge) {
	if t.records.Len() == 0 {
		t.records.Append(Edge{}) // NoEdge
	}
	t.records.Append(e)
	t.count++
}

// Index makes the appended edges findable, and reports whether they are all
// different. It changes nothing that At and All show.
func (t *Edges) Index() (distinct bool) {
	t.buckets = make([]EdgeID, t.count)
	ends := make([]Update, 0, prefetchSize)
	for first := EdgeID(1); int(first) <= t.count; first += prefetchSize {
		ends = ends[:0]
		for id := first; int(id) <= t.count && id < first+prefetchSize; id++ {
			ends = append(ends, Update{U: t.At(id).From, V: t.At(id).To})
		}
		t.Prefetch(ends)
		for i, up := range ends {
			if t.Find(up.U, up.V) != NoEdge {
				return false
			}
			id, bucket := first+EdgeID(i), t.bucket(up.U, up.V)
			t.At(id).next, *bucket = *bucket, id
		}
	}
	return true
}

// All yields every edge, in the order of their indices.
func (t *Edges) All() iter.Seq2[EdgeID, *Edge] {
	return func(yield func(EdgeID, *Edge) bool) {
		for i := range t.records.Len() {
			if e := t.records.At(i); e.From != None && !yield(EdgeID(i), e) {
				return
			}
		}
	}
}

// Frozen returns a copy without the hash index, good for Len, At and All. It fills room first.
func (t *Edges) Frozen(room []Edge) *Edges {
	return &Edges{records: t.records.Clone(room), count: t.count}
}

func (t *Edges) bucket(u, v Vertex) *EdgeID { return &t.buckets[t.bucketOf(u, v)] }

func (t *Edges) bucketOf(u, v Vertex) int {
	return scale(uint32(Mix(uint64(min(u, v))<<32|uint64(max(u, v)))), len(t.buckets))
}
