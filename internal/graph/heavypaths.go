package graph

// noStep is the steepest step of a path without edges.
const noStep = -1

// A heavyNode is a vertex, in a splay tree that holds one solid path, top first.
// Its subtree in the forest has as many vertices as the weights from it to the
// bottom of the path add up to. So its solid child is light exactly when its
// tilt, its weight less the weights after it, is not negative.
type heavyNode struct {
	splayLinks       // up is 0 at the root of a splay tree
	reversed   bool  // owed to the children; the node itself is already reversed
	weight     int32 // 1, plus the sizes of the subtrees on dashed edges
	load       int

	// These sum up the stretch of path in the splay subtree.
	steepest int       // the greatest difference in load along an edge
	end      [2]uint32 // the top and the bottom
	tilt     [2]int32  // the greatest tilt in each direction
	total    int32     // of the weights
	count    uint32

	vertex   Vertex
	reported uint32 // the parent in the last report on an edge, if this was the child
	heap     uint32 // the largest of the children on dashed edges

	// These are set while the edge to the parent is dashed.
	parent uint32
	heapEntry
}

func (n *heavyNode) reverse() {
	n.child[0], n.child[1] = n.child[1], n.child[0]
	n.end[0], n.end[1] = n.end[1], n.end[0]
	n.tilt[forwards], n.tilt[backwards] = n.tilt[backwards], n.tilt[forwards]
	n.reversed = !n.reversed
}

// expose makes the path from x to its root solid, with x as the splay root. The
// solid path below x stays attached.
func (f *HeavyForest) expose(x uint32) {
	f.splay(x)
	for y := x; ; {
		p := f.nodes[f.nodes[y].end[0]].parent
		if p == 0 {
			break
		}
		f.splay(p)
		f.splice(p, y)
		y = p
	}
	f.splay(x)
}

// conceal restores the decomposition along the solid path whose splay root is x,
// given that it holds in all the subtrees that hang from the path. It works from
// the top, so that the costs of the splays telescope.
func (f *HeavyForest) conceal(x uint32) {
	for x != 0 {
		p := f.firstTilted(x)
		f.splay(p)
		n := &f.nodes[p]
		x = n.child[1]
		heavy, size := n.heap, n.weight+f.nodes[x].total
		if f.nodes[heavy].size > size/2 {
			f.splay(heavy)
			f.splice(p, heavy)
		} else if x != 0 {
			f.splice(p, 0)
		}
	}
}

// firstTilted returns the highest node in x's splay tree whose solid child is
// light, or else the bottom.
func (f *HeavyForest) firstTilted(x uint32) uint32 {
	for beyond := int32(0); ; {
		f.Work++
		f.push(x)
		n := &f.nodes[x]
		switch after := beyond + f.nodes[n.child[1]].total; {
		case f.nodes[n.child[0]].tilt[forwards] >= n.weight+after:
			x, beyond = n.child[0], n.weight+after
		case n.weight >= after:
			return x
		default:
			x = n.child[1]
		}
	}
}

// splice makes the edge to p's solid child dashed, and continues p's path with
// the one that hangs from it as the splay tree x, if any. Both are splay roots.
func (f *HeavyForest) splice(p, x uint32) {
	n := &f.nodes[p]
	if x != 0 {
		top := f.nodes[x].end[0]
		n.heap = f.removeEntry(n.heap, top)
		n.weight -= f.nodes[x].total
		f.nodes[top].parent, f.nodes[x].up = 0, p
	}
	if old := n.child[1]; old != 0 {
		f.hang(p, old)
	}
	n.child[1] = x
	f.summarise(p)
}

// hang puts the path in the splay tree x below p on a dashed edge, and leaves p
// to be summarised.
func (f *HeavyForest) hang(p, x uint32) {
	n, path := &f.nodes[p], &f.nodes[x]
	top := path.end[0]
	path.up = 0
	f.nodes[top].parent, f.nodes[top].heapEntry = p, heapEntry{size: path.total}
	n.heap = f.meld(n.heap, top)
	n.weight += path.total
	f.dashed = append(f.dashed, top)
}

// step returns the difference between two nodes' loads.
func (f *HeavyForest) step(x, y uint32) int {
	d := f.nodes[x].load - f.nodes[y].load
	return max(d, -d)
}

// push pays what x owes to its children.
func (f *HeavyForest) push(x uint32) {
	if n := &f.nodes[x]; n.reversed {
		f.pay(n)
	}
}

func (f *HeavyForest) pay(n *heavyNode) {
	for _, c := range n.child {
		if c != 0 {
			f.nodes[c].reverse()
		}
	}
	n.reversed = false
}

// summarise recomputes x from its children, to which it must owe nothing. The
// zero tilts of a missing child never exceed x's own.
func (f *HeavyForest) summarise(x uint32) {
	n := &f.nodes[x]
	above, below := &f.nodes[n.child[0]], &f.nodes[n.child[1]]
	n.count = above.count + 1 + below.count
	n.total = above.total + n.weight + below.total
	n.tilt[forwards] = max(max(above.tilt[forwards]-n.weight, n.weight)-below.total, below.tilt[forwards])
	n.tilt[backwards] = max(max(below.tilt[backwards]-n.weight, n.weight)-above.total, above.tilt[backwards])
	n.end, n.steepest = [2]uint32{x, x}, noStep
	if n.child[0] != 0 {
		n.end[0], n.steepest = above.end[0], max(above.steepest, f.step(x, above.end[1]))
	}
	if n.child[1] != 0 {
		n.end[1], n.steepest = below.end[1], max(n.steepest, below.steepest, f.step(x, below.end[0]))
	}
}

// splay makes x the root of its splay tree, owing nothing.
func (f *HeavyForest) splay(x uint32) {
	f.Work++
	y := f.nodes[x].up
	if y == 0 {
		f.push(x)
		return
	}
	for ; y != 0; y = f.nodes[x].up {
		z := f.nodes[y].up
		f.push(z)
		f.push(y)
		f.push(x)
		f.lift(x, y, z)
		if z != 0 {
			f.summarise(z)
			f.Work++
		}
		f.summarise(y)
		f.Work++
	}
	f.summarise(x)
}
