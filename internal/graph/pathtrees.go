package graph

// An Arc is an edge with a direction.
type Arc struct{ From, To Vertex }

// PathTrees is an undirected forest whose edges have an antisymmetric weight,
// w(v→u) = −w(u→v), that can be shifted and searched along paths. It is Sleator
// and Tarjan's link-cut tree with eversion: each operation takes O(log n)
// amortised time, and all but Depth may move a tree's root.
//
// The zero value is a forest of isolated vertices, which take no memory. A call
// that breaks its method's precondition panics.
type PathTrees struct {
	// Work counts elementary steps: rotations and nodes walked.
	Work int

	splayTrees[pathNode]
	// exposed is the path from a root that one splay tree is known to hold exactly, if there is one.
	exposed Arc
}

// A PathEdge stands for an edge of a PathTrees, until that is cut.
type PathEdge uint32

// Link joins u and v, which must be in different trees, with w(u→v) = weight.
func (t *PathTrees) Link(u, v Vertex, weight int) PathEdge {
	x, y := t.node(u), t.node(v)
	t.evert(x)
	t.expose(y)
	if x == y || t.nodes[x].up != 0 {
		panic("graph: PathTrees.Link within one tree")
	}
	edge := t.allocate(pathNode{splayLinks: splayLinks{up: y}, arc: Arc{v, u}, weight: -weight})
	t.summarise(edge)
	t.nodes[x].up = edge
	t.nodes[x].degree++
	t.nodes[y].degree++
	return PathEdge(edge)
}

// Cut removes an edge, and returns its weight away from one of its ends.
func (t *PathTrees) Cut(e PathEdge, from Vertex) (weight int) {
	weight = t.Weight(e, from)
	edge := t.nodes[e]
	lower := edge.child[1]
	if lower == 0 { // the edge ends its path, so the next one hangs from it
		lower = t.nodeOf.Get(edge.arc.To)
		t.splay(lower)
	}
	if t.nodes[lower].up = 0; edge.child[0] != 0 {
		t.nodes[edge.child[0]].up = edge.up
	}
	t.nodes[e], t.exposed = pathNode{}, Arc{}
	t.release(uint32(e))
	for _, end := range [...]Vertex{edge.arc.From, edge.arc.To} {
		x := t.nodeOf.Get(end)
		if t.nodes[x].degree--; t.nodes[x].degree == 0 {
			t.forget(end, x)
		}
	}
	return weight
}

// Connected reports whether u and v are in one tree. If so, their path is then quick to use.
func (t *PathTrees) Connected(u, v Vertex) bool { return u == v || t.tryPath(u, v) != 0 }

// Weight returns an edge's weight away from one of its ends.
func (t *PathTrees) Weight(e PathEdge, from Vertex) int {
	sign := t.sign(e, from)
	return sign * t.nodes[e].weight
}

// SetWeight sets an edge's weight away from one of its ends.
func (t *PathTrees) SetWeight(e PathEdge, from Vertex, weight int) {
	t.nodes[e].weight = t.sign(e, from) * weight
	t.summarise(uint32(e))
}

// sign splays an edge, and returns 1 if it then points away from the end given, or else −1.
func (t *PathTrees) sign(e PathEdge, from Vertex) int {
	t.splay(uint32(e))
	switch arc := t.nodes[e].arc; from {
	case arc.From:
		return 1
	case arc.To:
		return -1
	}
	panic("graph: PathTrees has no such edge")
}

// Add adds x to w(a→b) for every edge a→b on the path from u to v, which must
// be connected.
func (t *PathTrees) Add(u, v Vertex, x int) {
	if u != v {
		t.nodes[t.path(u, v)].shift(x)
	}
}

// Range returns the least and the greatest weight on the path from u to v. The ends must differ
// and be connected.
func (t *PathTrees) Range(u, v Vertex) (least, most int) {
	n := &t.nodes[t.path(u, v)]
	return n.least[forwards], -n.least[backwards]
}

// Min returns the edge a→b of least weight on that path. Ties go to the one nearest u.
func (t *PathTrees) Min(u, v Vertex) Arc {
	x := t.path(u, v)
	for least := t.nodes[x].least[forwards]; ; {
		t.Work++
		t.push(x)
		n := &t.nodes[x]
		switch before := &t.nodes[n.child[0]]; {
		case before.edges > 0 && before.least[forwards] == least:
			x = n.child[0]
		case n.isEdge() && n.weight == least:
			t.splay(x)
			return n.arc
		default:
			x = n.child[1]
		}
	}
}

// Depth returns the number of edges between v and the current root of its tree.
// It moves no root, so a run of calls sees one rooting.
func (t *PathTrees) Depth(v Vertex) int {
	x := t.nodeOf.Get(v)
	if x == 0 {
		return 0
	}
	t.expose(x)
	return int(t.nodes[x].edges)
}

func (t *PathTrees) node(v Vertex) uint32 {
	if x := t.nodeOf.Get(v); x != 0 {
		return x
	}
	return t.admit(v, pathNode{arc: Arc{From: v}})
}

// path returns the root of a splay tree that holds exactly the path from u to v.
func (t *PathTrees) path(u, v Vertex) uint32 {
	x := t.tryPath(u, v)
	if x == 0 {
		panic("graph: PathTrees has no such path")
	}
	return x
}

// tryPath is path, or returns 0.
func (t *PathTrees) tryPath(u, v Vertex) uint32 {
	x, y := t.nodeOf.Get(u), t.nodeOf.Get(v)
	switch {
	case x == 0 || y == 0 || x == y:
		return 0
	case t.exposed == Arc{u, v}:
		t.splay(y)
	case t.exposed == Arc{v, u}:
		t.splay(y)
		t.nodes[y].reverse()
	default:
		t.evert(x)
		if t.expose(y); t.nodes[x].up == 0 {
			return 0
		}
	}
	t.exposed = Arc{u, v}
	return y
}
