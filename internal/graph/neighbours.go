package graph

import "slices"

// shortSet is the most entries in a set that is searched from end to end, which
// is quicker than hashing while it spans a cache line or two. Rows come in this
// length, so asking for no more always gives a short one.
const shortSet = 31

// Neighbours keeps the neighbours of each vertex, so that finding, adding and
// removing an edge cost O(1) expected, even at a hub. The zero value is an empty graph.
//
// A short set has its neighbours at the front. A longer one is a hash table with
// linear probing, at most seven eighths full.
type Neighbours struct {
	sets    Rows[uint32] // the header is the degree
	scratch []Vertex
}

// Len returns one more than the largest vertex seen.
func (n *Neighbours) Len() int { return n.sets.Len() }

// Degree returns the number of neighbours of v, which is 0 if it was never seen.
func (n *Neighbours) Degree(v Vertex) int {
	if int(v) >= n.Len() {
		return 0
	}
	return int(*n.sets.Head(v))
}

// Of returns the neighbours of v, which must be below Len. They come in no order
// and perhaps with None among them, in O(degree) entries. The slice is good until
// the next change.
func (n *Neighbours) Of(v Vertex) []Vertex {
	set := n.sets.Row(v)
	if len(set) <= shortSet {
		return set[:*n.sets.Head(v)]
	}
	return set
}

// Reserve makes room for v to have the given degree.
func (n *Neighbours) Reserve(v Vertex, degree int) {
	n.sets.Reach(v)
	switch {
	case degree <= capacity(n.sets.Row(v)):
	case degree <= shortSet:
		n.resize(v, degree)
	default:
		n.resize(v, degree+degree/4)
	}
}

// Prefetch reads the entries that some updates will change. See Rows.Prefetch.
func (n *Neighbours) Prefetch(updates []Update) {
	if n.Len() < cachedVertices {
		return
	}
	last, sum := Vertex(n.Len()-1), uint32(0)
	for _, up := range updates {
		sum += *n.sets.Head(min(up.U, last)) + *n.sets.Head(min(up.V, last))
	}
	// The shorter a loop, the more of its misses are in flight, so the hashing has its own.
	entries := make([]*Vertex, 0, 4*prefetchSize)
	for _, up := range updates[:min(len(updates), prefetchSize)] {
		entries = n.appendEntries(entries, min(up.U, last), up.V)
		entries = n.appendEntries(entries, min(up.V, last), up.U)
	}
	for _, entry := range entries {
		sum += uint32(*entry)
	}
	n.sets.fetched = sum
}

// appendEntries appends both ends of a short set, or where a search of a longer one starts.
func (n *Neighbours) appendEntries(entries []*Vertex, v, neighbour Vertex) []*Vertex {
	switch set := n.sets.Row(v); {
	case len(set) > shortSet:
		return append(entries, &set[home(set, v, neighbour)])
	case len(set) > 0:
		return append(entries, &set[0], &set[len(set)-1])
	default:
		return entries
	}
}

// Has reports whether an edge is present. Either end may be None, or never seen.
func (n *Neighbours) Has(u, v Vertex) bool {
	if !n.seen(u, v) {
		return false
	}
	_, found := n.find(u, v)
	return found
}

// Add records an edge, and reports whether it was absent. Its ends must differ,
// and neither may be None.
func (n *Neighbours) Add(u, v Vertex) bool {
	n.sets.Reach(max(u, v))
	if *n.sets.Head(v) < *n.sets.Head(u) {
		u, v = v, u // the smaller set is the quicker to search
	}
	if _, found := n.find(u, v); found {
		return false
	}
	n.add(u, v)
	n.add(v, u)
	return true
}

// Remove forgets an edge, and reports whether it was present. Either end may be
// None, or never seen.
func (n *Neighbours) Remove(u, v Vertex) bool {
	if !n.seen(u, v) {
		return false
	}
	i, found := n.find(u, v)
	if !found {
		return false
	}
	n.removeAt(u, i)
	i, _ = n.find(v, u)
	n.removeAt(v, i)
	return true
}

func (n *Neighbours) seen(u, v Vertex) bool { return min(u, v) != None && int(max(u, v)) < n.Len() }

// find returns the place of a neighbour in v's set, if it is there.
func (n *Neighbours) find(v, neighbour Vertex) (i int, found bool) {
	set := n.Of(v)
	if len(set) <= shortSet {
		i = slices.Index(set, neighbour)
		return i, i >= 0
	}
	for i = home(set, v, neighbour); set[i] != neighbour; i = next(set, i) {
		if set[i] == None {
			return i, false
		}
	}
	return i, true
}

func (n *Neighbours) add(v, neighbour Vertex) {
	degree, set := int(*n.sets.Head(v)), n.sets.Row(v)
	if degree == capacity(set) {
		set = n.resize(v, degree+degree/2+1)
	}
	put(set, degree, v, neighbour)
	*n.sets.Head(v)++
}

func (n *Neighbours) removeAt(v Vertex, i int) {
	*n.sets.Head(v)--
	degree, set := int(*n.sets.Head(v)), n.sets.Row(v)
	if len(set) <= shortSet {
		set[i] = set[degree]
	} else {
		closeGap(set, v, i)
	}
	if len(set) > 4*degree+8 {
		n.resize(v, degree+degree/2)
	}
}

// resize moves v's neighbours to a set of at least the given length.
func (n *Neighbours) resize(v Vertex, length int) []Vertex {
	if max(length, len(n.sets.Row(v))) <= shortSet {
		return n.sets.Resize(v, length)
	}
	n.scratch = append(n.scratch[:0], n.Of(v)...)
	set, degree := n.sets.Resize(v, length), 0
	clear(set)
	for _, neighbour := range n.scratch {
		if neighbour != None {
			put(set, degree, v, neighbour)
			degree++
		}
	}
	return set
}

func capacity(set []Vertex) int {
	if len(set) <= shortSet {
		return len(set)
	}
	return len(set) - len(set)/8
}

// put adds a neighbour to v's set, which holds degree others and has room.
func put(set []Vertex, degree int, v, neighbour Vertex) {
	i := degree
	if len(set) > shortSet {
		for i = home(set, v, neighbour); set[i] != None; {
			i = next(set, i)
		}
	}
	set[i] = neighbour
}

// closeGap empties an entry of a hash table by moving later ones back, so that
// there are no tombstones.
func closeGap(set []Vertex, v Vertex, gap int) {
	for i := next(set, gap); set[i] != None; i = next(set, i) {
		if distance(set, home(set, v, set[i]), i) >= distance(set, gap, i) {
			set[gap], gap = set[i], i
		}
	}
	set[gap] = None
}

// home depends on the owner too. Otherwise edges that arrive in the order of
// one set would pile up at the front of another.
func home(set []Vertex, v, neighbour Vertex) int {
	return scale(uint32(Mix(uint64(v)<<32|uint64(neighbour))), len(set))
}

func next(set []Vertex, i int) int {
	if i+1 == len(set) {
		return 0
	}
	return i + 1
}

func distance(set []Vertex, from, to int) int {
	if to < from {
		return to + len(set) - from
	}
	return to - from
}
