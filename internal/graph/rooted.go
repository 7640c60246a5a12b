package graph

// RootedTrees answers root and depth queries on a changing rooted forest, each
// operation in O(log n) amortised time. It is Sleator and Tarjan's link-cut
// tree without eversion, and takes memory only for the vertices that it has
// been told of.
type RootedTrees struct {
	nodeOf map[Vertex]uint32
	nodes  []rootedNode // node 0 is no node
}

// A rootedNode is in a splay tree that holds one downward path, top first. The
// splay tree's root has as its up the parent of the path's top.
type rootedNode struct {
	child  [2]uint32
	up     uint32
	size   uint32
	vertex Vertex
}

// NewRootedTrees returns the forest in which each of the vertices hangs from
// parent(v), in O(len(vertices)) time.
func NewRootedTrees(vertices []Vertex, parent func(Vertex) Vertex) *RootedTrees {
	t := &RootedTrees{
		nodeOf: make(map[Vertex]uint32, len(vertices)),
		nodes:  make([]rootedNode, 1, len(vertices)+2),
	}
	for _, v := range vertices {
		if p := parent(v); p != None {
			x, up := t.node(v), t.node(p)
			t.nodes[x].up = up
		}
	}
	return t
}

// Link hangs the root v from parent, which must be in another tree.
func (t *RootedTrees) Link(v, parent Vertex) {
	x, up := t.node(v), t.node(parent)
	t.expose(x)
	t.expose(up)
	t.nodes[x].up = up
}

// Cut removes the edge from v to its parent.
func (t *RootedTrees) Cut(v Vertex) {
	x := t.nodeOf[v]
	t.expose(x)
	n := &t.nodes[x]
	t.nodes[n.child[0]].up = 0
	n.child[0], n.size = 0, 1
}

// Root returns the root of v's tree, and v's depth below it.
func (t *RootedTrees) Root(v Vertex) (root Vertex, depth int) {
	x, known := t.nodeOf[v]
	if !known {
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
	x, known := t.nodeOf[v]
	if !known {
		x = uint32(len(t.nodes))
		t.nodes = append(t.nodes, rootedNode{size: 1, vertex: v})
		t.nodeOf[v] = x
	}
	return x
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

// side returns which child of its up x is, or -1 at the root of a splay tree.
func (t *RootedTrees) side(x uint32) int {
	switch up := &t.nodes[t.nodes[x].up]; x {
	case up.child[0]:
		return 0
	case up.child[1]:
		return 1
	}
	return -1
}

func (t *RootedTrees) splay(x uint32) {
	for side := t.side(x); side >= 0; side = t.side(x) {
		up := t.nodes[x].up
		switch upSide := t.side(up); upSide {
		case -1:
			t.rotate(x, side)
		case side:
			t.rotate(up, side)
			t.rotate(x, side)
		default:
			t.rotate(x, side)
			t.rotate(x, upSide)
		}
	}
}

func (t *RootedTrees) rotate(x uint32, side int) {
	n := &t.nodes[x]
	y := n.up
	up := &t.nodes[y]
	if upSide := t.side(y); upSide >= 0 {
		t.nodes[up.up].child[upSide] = x
	}
	inner := n.child[1-side]
	if inner != 0 {
		t.nodes[inner].up = y
	}
	up.child[side], n.child[1-side] = inner, y
	n.up, up.up = up.up, x
	n.size, up.size = up.size, up.size-n.size+t.nodes[inner].size
}
