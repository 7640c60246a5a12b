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
}

// Other returns the end of e that is not v.
func (e *Edge) Other(v Vertex) Vertex { return e.From ^ e.To ^ v }

// Joins reports whether e is the edge between u and v.
func (e *Edge) Joins(u, v Vertex) bool { return e.From == u && e.To == v || e.From == v && e.To == u }

// Edges is a table of edges that finds one by its ends in O(1) expected time.
// The zero value is empty.
type Edges struct {
	records Paged[Edge] // a free one has no From, and the next free one as its To
	index   Index
	free    EdgeID
	count   int
	fetched Vertex // keeps the compiler from dropping Prefetch's reads
}

// Len returns the number of edges.
func (t *Edges) Len() int { return t.count }

// At returns an edge. The pointer is good until the next Add.
func (t *Edges) At(id EdgeID) *Edge { return t.records.At(uint32(id)) }

// Find returns the edge between u and v, in either direction, or NoEdge.
func (t *Edges) Find(u, v Vertex) EdgeID {
	for id := range t.index.Matches(PairHash(u, v)) {
		if t.records.At(id).Joins(u, v) {
			return EdgeID(id)
		}
	}
	return NoEdge
}

// Prefetch reads what finding the updates' edges will need. See Rows.Prefetch.
func (t *Edges) Prefetch(updates []Update) {
	if t.index.Len() < cachedVertices {
		return
	}
	var likely [prefetchSize]uint32
	updates = updates[:min(len(updates), len(likely))]
	for i, up := range updates {
		likely[i] = t.index.Guess(PairHash(up.U, up.V))
	}
	for _, id := range likely[:len(updates)] {
		t.fetched += t.records.At(id).To
	}
}

// Add stores an edge, which must be absent.
func (t *Edges) Add(from, to Vertex) EdgeID {
	id := t.Append(Edge{From: from, To: to})
	t.index.Add(PairHash(from, to), uint32(id))
	return id
}

// Remove deletes an edge. Its index will be used again.
func (t *Edges) Remove(id EdgeID) {
	e := t.At(id)
	t.index.Remove(PairHash(e.From, e.To), uint32(id))
	*e, t.free = Edge{To: Vertex(t.free)}, id
	t.count--
}

// Append stores an edge that only At and All can see, until Index is called.
func (t *Edges) Append(e Edge) EdgeID {
	t.count++
	if id := t.free; id != NoEdge {
		t.free, *t.At(id) = EdgeID(t.At(id).To), e
		return id
	}
	if t.records.Len() == 0 {
		t.records.Append(Edge{}) // NoEdge
	}
	return EdgeID(t.records.Append(e))
}

// Index makes a table that Append has filled ready for Find, Add and Remove. It costs nothing if
// the table is ready already.
func (t *Edges) Index() {
	if t.index.Len() == t.count {
		return
	}
	t.index.Reserve(t.count)
	for id, e := range t.All() {
		t.index.Add(PairHash(e.From, e.To), uint32(id))
	}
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

// Frozen returns a copy that needs Index before it can find an edge.
func (t *Edges) Frozen() *Edges { return &Edges{records: t.records.Clone(nil), count: t.count} }
