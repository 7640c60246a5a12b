package graph

// RootedTrees answers root and depth queries on a changing rooted forest, each
// operation in O(log n) amortised time. It is Sleator and Tarjan's link-cut
// tree without eversion, and takes memory only for the vertices that have an
// edge. The zero value has none.
type RootedTrees struct {
	splayTrees[rootedNode]
	// Work counts the steps of splaying.
	Work int
}

// A rootedNode is in a splay tree that holds one downward path, top first. The
// splay tree's root has as its up the parent of the path's top.
type rootedNode struct {
	splayLinks
	size, degree   uint32
	vertex, parent Vertex
}

// NewRootedTrees returns the forest in which each of the vertices hangs from
// parent(v), in O(len(vertices)) time.
func NewRootedTrees(vertices []Vertex, parent func(Vertex) Vertex) *RootedTrees {
	t := new(RootedTrees)
	t.nodes = make([]rootedNode, 1, len(vertices)+2)
	for _, v := range vertices {
		if p := parent(v); p != None {
			t.hang(t.node(v), t.node(p))
		}
	}
	return t
}

// Build fills an empty forest with edges child→parent in linear time. It fails, and leaves t
// useless, unless they are a rooted forest.
func (t *RootedTrees) Build(arcs []Arc) (ok bool) {
	p, ok := planForest(arcs, &t.nodeOf)
	t.nodes = make([]rootedNode, len(p.vertex))
	for x := 1; x < len(t.nodes); x++ {
		t.nodes[x].size, t.nodes[x].vertex = 1, p.vertex[x]
	}
	for x, up := range p.parent {
		if up != 0 {
			t.hang(uint32(x), up)
		}
	}
	return ok
}

// Parent returns v's parent, or None at a root, in O(1).
func (t *RootedTrees) Parent(v Vertex) Vertex {
	if x := t.nodeOf.Get(v); x != 0 {
		return t.nodes[x].parent
	}
	return None
}

// Link hangs the root v from parent, which must be in another tree.
func (t *RootedTrees) Link(v, parent Vertex) {
	x, up := t.node(v), t.node(parent)
	t.expose(x)
	t.expose(up)
	t.hang(x, up)
}

func (t *RootedTrees) hang(x, up uint32) {
	child, parent := &t.nodes[x], &t.nodes[up]
	child.up, child.parent = up, parent.vertex
	child.degree++
	parent.degree++
}

// Cut removes the edge from v to its parent.
func (t *RootedTrees) Cut(v Vertex) {
	x := t.nodeOf.Get(v)
	t.expose(x)
	n := &t.nodes[x]
	t.nodes[n.child[0]].up = 0
	ends := [...]uint32{x, t.nodeOf.Get(n.parent)}
	n.child[0], n.size, n.parent = 0, 1, None
	for _, end := range ends {
		if t.nodes[end].degree--; t.nodes[end].degree == 0 {
			t.forget(t.nodes[end].vertex, end)
		}
	}
}

// Root returns the root of v's tree, and v's depth below it.
func (t *RootedTrees) Root(v Vertex) (root Vertex, depth int) {
	x := t.nodeOf.Get(v)
	if x == 0 {
		return v, 0
	}
	t.expose(x)
	depth = int(t.nodes[x].size) - 1
	for t.nodes[x].child[0] != 0 {
		x = t.nodes[x].child[0]
	}
	t.splay(x)
	return t.nodes[x].vertex, depth
}

func (t *RootedTrees) node(v Vertex) uint32 {
	if x := t.nodeOf.Get(v); x != 0 {
		return x
	}
	return t.admit(v, rootedNode{size: 1, vertex: v})
}

// expose makes x the root of a splay tree that holds exactly the path to x.
func (t *RootedTrees) expose(x uint32) {
	for below, y := uint32(0), x; y != 0; below, y = y, t.nodes[y].up {
		t.splay(y)
		n := &t.nodes[y]
		n.size += t.nodes[below].size - t.nodes[n.child[1]].size
		n.child[1] = below
	}
	t.splay(x)
}

// splay makes x the root of its splay tree.
func (t *RootedTrees) splay(x uint32) {
	for y := t.above(x); y != 0; y = t.above(x) {
		z := t.above(y)
		t.lift(x, y, z)
		t.Work++
		t.nodes[x].size = max(t.nodes[y].size, t.nodes[z].size)
		if z != 0 {
			t.summarise(z)
		}
		t.summarise(y)
	}
}

func (t *RootedTrees) summarise(x uint32) {
	n := &t.nodes[x]
	n.size = t.nodes[n.child[0]].size + 1 + t.nodes[n.child[1]].size
}
