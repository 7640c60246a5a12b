package graph

// HeavyForest is a rooted forest in Sleator and Tarjan's heavy-light
// decomposition: between updates, an edge is solid exactly when it is heavy,
// that is, when the child's subtree has more than half of the parent's.
//
// Link, Cut and Evert take O(log² n) amortised time, and change O(log n) edges
// between heavy and light in the worst case. The zero value is a forest of
// isolated roots, which take no memory. A call that breaks its method's
// precondition panics.
type HeavyForest struct {
	// OnLight, if set, is told of light edges at the end of an update, O(log n)
	// of them at most, so that the latest report on each light edge names its
	// current child and parent. A report is never transient, and never repeats
	// the last one since the edge was linked. Orienting each reported edge from
	// child to parent keeps out-degrees at most 2, however the rest point.
	// OnLight must not call the forest.
	OnLight func(child, parent Vertex)
	// Load, if set, is read when a vertex gains its first edge, and by Reload.
	Load func(Vertex) int
	// Work counts elementary steps: rotations, nodes walked and heap links.
	Work int

	splayTrees[heavyNode]
	dashed []uint32 // the children of the edges that this update has made dashed
}

// Link hangs the root child from parent, which must be in another tree.
func (f *HeavyForest) Link(child, parent Vertex) {
	x, p := f.node(child), f.node(parent)
	f.splay(x)
	if n := &f.nodes[x]; n.child[0] != 0 || n.parent != 0 {
		panic("graph: HeavyForest.Link of a child that is not a root")
	}
	f.expose(p)
	if f.nodes[p].end[0] == x {
		panic("graph: HeavyForest.Link within one tree")
	}
	f.hang(p, x)
	f.summarise(p)
	f.conceal(p)
	f.report()
}

// Cut removes the edge from child to its parent.
func (f *HeavyForest) Cut(child Vertex) {
	x := f.nodeOf.Get(child)
	if x != 0 {
		f.expose(x)
	}
	if x == 0 || f.nodes[x].child[0] == 0 {
		panic("graph: HeavyForest.Cut of a root")
	}
	n := &f.nodes[x]
	above := n.child[0]
	n.child[0], f.nodes[above].up = 0, 0
	f.summarise(x)
	p := f.nodes[above].end[1]
	f.retract(x, p)
	f.retract(p, x)
	if n.total == 1 {
		f.forget(child, x)
	}
	if f.nodes[above].total == 1 {
		f.forget(f.nodes[p].vertex, p)
	} else {
		f.conceal(above)
	}
	f.report()
}

// Evert makes v the root of its tree.
func (f *HeavyForest) Evert(v Vertex) {
	x := f.nodeOf.Get(v)
	if x == 0 {
		return
	}
	if f.expose(x); f.nodes[x].child[0] == 0 {
		return
	}
	f.splice(x, 0)
	f.nodes[x].reverse()
	f.conceal(x)
	f.report()
}

// Parent returns v's parent, or None at a root, in O(log n) amortised time.
func (f *HeavyForest) Parent(v Vertex) Vertex {
	x := f.nodeOf.Get(v)
	if x == 0 {
		return None
	}
	n := &f.nodes[x]
	if n.parent != 0 {
		return f.nodes[n.parent].vertex
	}
	f.splay(x)
	return f.nodes[f.nodes[n.child[0]].end[1]].vertex
}

// Root returns the root of v's tree and v's depth below it, in O(log n)
// amortised time.
func (f *HeavyForest) Root(v Vertex) (root Vertex, depth int) {
	x := f.nodeOf.Get(v)
	if x == 0 {
		return v, 0
	}
	for ; ; depth++ {
		f.splay(x)
		n := &f.nodes[x]
		depth += int(f.nodes[n.child[0]].count)
		top := &f.nodes[n.end[0]]
		if x = top.parent; x == 0 {
			return top.vertex, depth
		}
	}
}

// Reload reads v's load again, in O(log n) amortised time.
func (f *HeavyForest) Reload(v Vertex) {
	x := f.nodeOf.Get(v)
	if x == 0 {
		return
	}
	if load := f.load(v); load != f.nodes[x].load {
		f.splay(x)
		f.nodes[x].load = load
		f.summarise(x)
	}
}

// AppendSteep appends the edges child→parent, from v up to its root, whose
// ends' loads, as last read, differ by more than gap. It takes O(log n)
// amortised time, and as much again for each edge found.
func (f *HeavyForest) AppendSteep(dst []Arc, v Vertex, gap int) []Arc {
	gap = max(gap, noStep)
	for x := f.nodeOf.Get(v); x != 0; {
		f.splay(x)
		child, parent := f.steepAbove(x, gap)
		if child == 0 {
			child = f.nodes[x].end[0]
			parent = f.nodes[child].parent
		}
		if parent != 0 && f.step(child, parent) > gap {
			dst = append(dst, Arc{f.nodes[child].vertex, f.nodes[parent].vertex})
		}
		x = parent
	}
	return dst
}

// steepAbove returns the nearest edge above the splay root x on its solid path
// with a step of more than gap, or zeros. Splaying parent pays for the search.
func (f *HeavyForest) steepAbove(x uint32, gap int) (child, parent uint32) {
	for {
		// No edge below x is wanted.
		above := f.nodes[x].child[0]
		if above == 0 {
			return 0, 0
		}
		if p := f.nodes[above].end[1]; f.step(x, p) > gap {
			return x, p
		}
		if f.nodes[above].steepest <= gap {
			return 0, 0
		}
		for x = above; ; {
			f.Work++
			f.push(x)
			below := f.nodes[x].child[1]
			if below == 0 {
				break
			}
			if f.nodes[below].steepest > gap {
				x = below
			} else if c := f.nodes[below].end[0]; f.step(c, x) > gap {
				return c, x
			} else {
				break
			}
		}
	}
}

func (f *HeavyForest) node(v Vertex) uint32 {
	x := f.nodeOf.Get(v)
	if x == 0 {
		x = f.admit(v, heavyNode{vertex: v, weight: 1, load: f.load(v)})
		f.summarise(x)
	}
	return x
}

func (f *HeavyForest) load(v Vertex) int {
	if f.Load == nil {
		return 0
	}
	return f.Load(v)
}

// report ends an update: it tells OnLight of the edges that have stayed dashed,
// unless the last report on them still holds.
func (f *HeavyForest) report() {
	for _, x := range f.dashed {
		n := &f.nodes[x]
		if f.OnLight != nil && n.parent != 0 && n.reported != n.parent {
			n.reported = n.parent
			f.retract(n.parent, x)
			f.OnLight(n.vertex, f.nodes[n.parent].vertex)
		}
	}
	f.dashed = f.dashed[:0]
}

// retract forgets any report that child hangs from parent.
func (f *HeavyForest) retract(child, parent uint32) {
	if n := &f.nodes[child]; n.reported == parent {
		n.reported = 0
	}
}
