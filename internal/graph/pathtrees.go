package graph

// An Arc is an edge with a direction.
type Arc struct{ From, To Vertex }

// PathTrees is an undirected forest whose edges have an antisymmetric weight,
// w(v→u) = −w(u→v), that can be shifted and searched along paths. It is Sleator
// and Tarjan's link-cut tree with eversion: each operation takes O(log n)
// amortised time, and all but Connected and Depth may move a tree's root.
//
// The zero value is a forest of isolated vertices, which take no memory. A call
// that breaks its method's precondition panics.
type PathTrees struct {
	// Work counts elementary steps: rotations and nodes walked.
	Work int

	splayTrees[pathNode]
}

// Link joins u and v, which must be in different trees, with w(u→v) = weight.
func (t *PathTrees) Link(u, v Vertex, weight int) {
	x, y := t.node(u), t.node(v)
	t.evert(y)
	t.expose(x)
	if x == y || t.nodes[y].up != 0 {
		panic("graph: PathTrees.Link within one tree")
	}
	edge := t.allocate(pathNode{splayLinks: splayLinks{up: x}, arc: Arc{u, v}, weight: weight})
	t.summarise(edge)
	t.nodes[y].up = edge
	t.nodes[x].degree++
	t.nodes[y].degree++
}

// Cut removes the edge between u and v, and returns w(u→v).
func (t *PathTrees) Cut(u, v Vertex) (weight int) {
	edge := t.edge(u, v)
	ends, weight := t.nodes[edge].child, t.nodes[edge].weight
	t.release(edge)
	for _, x := range ends {
		n := &t.nodes[x]
		n.up = 0
		if n.degree--; n.degree == 0 {
			t.forget(n.arc.From, x)
		}
	}
	return weight
}

// Connected reports whether u and v are in one tree. It moves no root.
func (t *PathTrees) Connected(u, v Vertex) bool {
	if u == v {
		return true
	}
	x, y := t.nodeOf[u], t.nodeOf[v]
	if x == 0 || y == 0 {
		return false
	}
	t.expose(x)
	t.expose(y)
	return t.nodes[x].up != 0
}

// Weight returns w(u→v) for an edge of the forest.
func (t *PathTrees) Weight(u, v Vertex) int { return t.nodes[t.edge(u, v)].weight }

// SetWeight sets w(u→v) for an edge of the forest.
func (t *PathTrees) SetWeight(u, v Vertex, weight int) {
	edge := t.edge(u, v)
	t.nodes[edge].weight = weight
	t.summarise(edge)
}

// Add adds x to w(a→b) for every edge a→b on the path from u to v, which must
// be connected.
func (t *PathTrees) Add(u, v Vertex, x int) {
	if u != v {
		t.nodes[t.path(u, v)].shift(x)
	}
}

// Min returns the edge a→b of least weight on the path from u to v, and that
// weight. Ties go to the edge nearest u. The ends must differ and be connected.
func (t *PathTrees) Min(u, v Vertex) (Arc, int) { return t.extreme(t.path(u, v), forwards) }

// Max is like Min, for the greatest weight.
func (t *PathTrees) Max(u, v Vertex) (Arc, int) { return t.extreme(t.path(u, v), backwards) }

// Depth returns the number of edges between v and the current root of its tree.
// It moves no root, so a run of calls sees one rooting.
func (t *PathTrees) Depth(v Vertex) int {
	x := t.nodeOf[v]
	if x == 0 {
		return 0
	}
	t.expose(x)
	return int(t.nodes[x].edges)
}

func (t *PathTrees) node(v Vertex) uint32 {
	if x := t.nodeOf[v]; x != 0 {
		return x
	}
	return t.admit(v, pathNode{arc: Arc{From: v}})
}

// path returns the root of a splay tree that holds exactly the path from u to v.
func (t *PathTrees) path(u, v Vertex) uint32 {
	x, y := t.nodeOf[u], t.nodeOf[v]
	if x != 0 && y != 0 {
		t.evert(x)
		t.expose(y)
		if t.nodes[x].up != 0 {
			return y
		}
	}
	panic("graph: PathTrees has no such path")
}

// edge returns the node of u→v, as the root of a splay tree whose only other
// nodes are its children u and v.
func (t *PathTrees) edge(u, v Vertex) uint32 {
	x := t.path(u, v)
	if t.nodes[x].edges != 1 {
		panic("graph: PathTrees has no such edge")
	}
	t.push(x)
	if x = t.nodes[x].child[0]; !t.nodes[x].isEdge() {
		t.push(x)
		x = t.nodes[x].child[1]
	}
	t.splay(x)
	return x
}

// extreme finds the first edge in x's splay tree whose weight, read in the
// given direction, is least. It returns the edge and its weight read forwards.
func (t *PathTrees) extreme(x uint32, direction int) (Arc, int) {
	least := t.nodes[x].least[direction]
	weight := least
	if direction == backwards {
		weight = -least
	}
	for {
		t.Work++
		t.push(x)
		n := &t.nodes[x]
		switch before := &t.nodes[n.child[0]]; {
		case before.edges > 0 && before.least[direction] == least:
			x = n.child[0]
		case n.isEdge() && n.weight == weight:
			t.splay(x)
			return n.arc, weight
		default:
			x = n.child[1]
		}
	}
}
