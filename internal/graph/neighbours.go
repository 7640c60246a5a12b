package graph

// Neighbours keeps the neighbours of each vertex as a small hash set, so that
// removing an edge from a hub costs O(1) expected, like adding one. The zero
// value is an empty graph.
type Neighbours struct {
	sets    Rows[uint32] // linear probing; the header is the degree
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

// Of returns the neighbours of v, in no order and with None among them, in
// O(degree) entries. The slice is good until the next change.
func (n *Neighbours) Of(v Vertex) []Vertex { return n.sets.Row(v) }

// Reserve makes room for v to have the given degree.
func (n *Neighbours) Reserve(v Vertex, degree int) {
	n.sets.Reach(v)
	if crowded(degree, len(n.Of(v))) {
		n.rehash(v, degree)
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
	entries := make([]*Vertex, 0, 2*prefetchSize)
	for _, up := range updates[:min(len(updates), prefetchSize)] {
		if set := n.Of(min(up.U, last)); len(set) > 0 {
			entries = append(entries, &set[home(set, up.U, up.V)])
		}
		if set := n.Of(min(up.V, last)); len(set) > 0 {
			entries = append(entries, &set[home(set, up.V, up.U)])
		}
	}
	for _, entry := range entries {
		sum += uint32(*entry)
	}
	n.sets.fetched = sum
}

// Has reports whether an edge is present. Either end may be None, or never seen.
func (n *Neighbours) Has(u, v Vertex) bool {
	if min(u, v) == None || int(max(u, v)) >= n.Len() {
		return false
	}
	set := n.Of(u)
	i := home(set, u, v)
	for range set {
		if set[i] == v || set[i] == None {
			return set[i] == v
		}
		i = next(set, i)
	}
	return false
}

// Add records an edge between two different vertices, and reports whether it was absent.
func (n *Neighbours) Add(u, v Vertex) bool {
	if n.Has(u, v) {
		return false
	}
	n.sets.Reach(max(u, v))
	n.add(u, v)
	n.add(v, u)
	return true
}

// Remove forgets an edge, and reports whether it was present. It takes the same ends as Has.
func (n *Neighbours) Remove(u, v Vertex) bool {
	if !n.Has(u, v) {
		return false
	}
	n.remove(u, v)
	n.remove(v, u)
	return true
}

func (n *Neighbours) add(v, neighbour Vertex) {
	degree, set := n.sets.Head(v), n.Of(v)
	*degree++
	if crowded(int(*degree), len(set)) {
		set = n.rehash(v, int(*degree))
	}
	put(set, v, neighbour)
}

// remove closes the gap by moving later entries back, so sets hold no tombstones.
func (n *Neighbours) remove(v, neighbour Vertex) {
	set := n.Of(v)
	gap := home(set, v, neighbour)
	for set[gap] != neighbour {
		gap = next(set, gap)
	}
	set[gap] = None
	for i := next(set, gap); set[i] != None; i = next(set, i) {
		if distance(set, home(set, v, set[i]), i) >= distance(set, gap, i) {
			set[gap], set[i], gap = set[i], None, i
		}
	}
	degree := n.sets.Head(v)
	*degree--
	if len(set) > 4*int(*degree)+8 {
		n.rehash(v, int(*degree))
	}
}

func (n *Neighbours) rehash(v Vertex, degree int) []Vertex {
	n.scratch = append(n.scratch[:0], n.Of(v)...)
	set := n.sets.Resize(v, degree+degree/2)
	clear(set)
	for _, neighbour := range n.scratch {
		if neighbour != None {
			put(set, v, neighbour)
		}
	}
	return set
}

// crowded lets short sets fill up, and longer ones to seven eighths.
func crowded(degree, length int) bool { return degree > length-length/8 }

func put(set []Vertex, v, neighbour Vertex) {
	i := home(set, v, neighbour)
	for set[i] != None {
		i = next(set, i)
	}
	set[i] = neighbour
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
