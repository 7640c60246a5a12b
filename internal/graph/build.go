package graph

// A plan is a rooted forest whose vertices are numbered from 1, as the nodes of an arena are.
type plan struct {
	vertex []Vertex
	parent []uint32 // 0 at a root
	order  []uint32 // children come before their parents
}

// planForest numbers the ends of edges child→parent in an empty nodeOf. It fails unless they are a forest.
func planForest(arcs []Arc, nodeOf *VertexMap) (p plan, ok bool) {
	p.vertex, p.parent = make([]Vertex, 1, len(arcs)+2), make([]uint32, 1, len(arcs)+2)
	number := func(v Vertex) uint32 {
		x := nodeOf.Get(v)
		if x == 0 {
			x, p.vertex, p.parent = uint32(len(p.vertex)), append(p.vertex, v), append(p.parent, 0)
			nodeOf.Add(v, x)
		}
		return x
	}
	for _, arc := range arcs {
		child, parent := number(arc.From), number(arc.To)
		if p.parent[child] != 0 {
			return p, false
		}
		p.parent[child] = parent
	}
	p.order = leavesFirst(p.parent)
	return p, len(p.order) == len(p.vertex)-1
}

// leavesFirst lists each node after its children, and so leaves out those on a cycle.
func leavesFirst(parent []uint32) []uint32 {
	unlisted, order := make([]uint32, len(parent)), make([]uint32, 0, len(parent)) // children, by node
	for _, p := range parent {
		unlisted[p]++
	}
	for x, children := range unlisted { // node 0 is its own parent, so it is never listed
		if children == 0 {
			order = append(order, uint32(x))
		}
	}
	for i := 0; i < len(order); i++ { // the list grows in the loop
		p := parent[order[i]]
		if unlisted[p]--; unlisted[p] == 0 {
			order = append(order, p)
		}
	}
	return order
}

// Build fills an empty forest with edges child→parent and their weights that way, in linear time.
// It fails, and leaves t useless, unless they are a rooted forest.
func (t *PathTrees) Build(arcs []Arc, weights []int) (edges []PathEdge, ok bool) {
	p, ok := planForest(arcs, &t.nodeOf)
	if !ok {
		return nil, false
	}
	t.nodes, edges = make([]pathNode, len(p.vertex), len(p.vertex)+len(arcs)), make([]PathEdge, len(arcs))
	for x, v := range p.vertex {
		t.nodes[x].arc.From = v
	}
	for i, arc := range arcs { // every node is a path of its own
		x := t.nodeOf.Get(arc.From)
		edge := t.allocate(pathNode{splayLinks: splayLinks{up: p.parent[x]}, arc: Arc{arc.To, arc.From}, weight: -weights[i]})
		t.summarise(edge)
		t.nodes[x].up, edges[i] = edge, PathEdge(edge)
		t.nodes[x].degree++
		t.nodes[p.parent[x]].degree++
	}
	return edges, true
}

// Rooted returns an edge as child→parent under the present roots, and its weight that way.
func (t *PathTrees) Rooted(e PathEdge) (arc Arc, weight int) {
	t.splay(uint32(e))
	n := &t.nodes[e]
	return Arc{n.arc.To, n.arc.From}, -n.weight
}

// Build fills an empty forest with edges child→parent in linear time, and tells OnLight of every
// light one. It fails, and leaves f useless, unless they are a rooted forest.
func (f *HeavyForest) Build(arcs []Arc) (ok bool) {
	p, ok := planForest(arcs, &f.nodeOf)
	if !ok {
		return false
	}
	f.nodes = make([]heavyNode, len(p.vertex))
	for x := 1; x < len(f.nodes); x++ {
		n := &f.nodes[x]
		n.vertex, n.weight, n.load = p.vertex[x], 1, f.load(p.vertex[x])
	}
	heavy := p.heavyChildren()
	var path []uint32
	for _, top := range p.order { // so all that hangs from a path is there before it
		parent := p.parent[top]
		if parent != 0 && heavy[parent] == top {
			continue
		}
		path = path[:0]
		for x := top; x != 0; x = heavy[x] {
			path = append(path, x)
		}
		if root := f.balanced(path, 0); parent != 0 {
			f.hang(parent, root)
		}
	}
	f.report()
	f.dashed = nil
	return true
}

// heavyChildren returns each node's child that has more than half of its subtree, or 0.
func (p *plan) heavyChildren() []uint32 {
	size, heavy := make([]uint32, len(p.parent)), make([]uint32, len(p.parent))
	for _, x := range p.order {
		size[x]++
		size[p.parent[x]] += size[x]
	}
	for _, x := range p.order {
		if parent := p.parent[x]; size[x] > size[parent]/2 {
			heavy[parent] = x
		}
	}
	return heavy
}

// balanced makes a splay tree of a solid path, below up, and returns its root.
func (f *HeavyForest) balanced(path []uint32, up uint32) uint32 {
	if len(path) == 0 {
		return 0
	}
	middle := len(path) / 2
	x := path[middle]
	f.nodes[x].splayLinks = splayLinks{[2]uint32{f.balanced(path[:middle], x), f.balanced(path[middle+1:], x)}, up}
	f.summarise(x)
	return x
}
