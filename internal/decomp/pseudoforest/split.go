// Package pseudoforest splits an orientation into parts in which every vertex has
// at most one out-edge (appendix D of the paper). A vertex of out-degree d has one
// in each of the parts 0 to d − 1.
//
// A component of a part is a tree or has one cycle. It is stored as a rooted tree
// whose edges point to the root, with a closing edge out of the root if it has a
// cycle. Every operation takes polylogarithmic time, amortised.
package pseudoforest

import "coppice/internal/graph"

// Spot says where an edge is.
type Spot struct {
	Tail, Head graph.Vertex
	Part       int
	// Closing says that the edge leaves a root, and so is in none of the trees.
	Closing bool
}

// Split is an orientation's edges, in parts.
type Split struct {
	parts  []*part
	degree []int32
	placed func(Spot)
	load   func(graph.Vertex) int
}

type part struct {
	trees trees
	// heavy is the same trees, if their cycles can be inverted.
	heavy   *graph.HeavyForest
	work    *int
	closing graph.VertexMap // the head of each root's closing edge
}

type trees interface {
	Build(arcs []graph.Arc) (ok bool)
	Link(child, parent graph.Vertex)
	Cut(child graph.Vertex)
	Parent(v graph.Vertex) graph.Vertex
	Root(v graph.Vertex) (root graph.Vertex, depth int)
}

// addPart takes plain link-cut trees where it can, as they cost half as much.
func (s *Split) addPart() {
	if s.load == nil {
		plain := new(graph.RootedTrees)
		s.parts = append(s.parts, &part{trees: plain, work: &plain.Work})
		return
	}
	heavy := &graph.HeavyForest{Load: s.load}
	s.parts = append(s.parts, &part{trees: heavy, heavy: heavy, work: &heavy.Work})
}

func (p *part) closingHead(v graph.Vertex) graph.Vertex { return graph.Vertex(p.closing.Get(v)) }

// New returns an empty split. It calls placed whenever an edge enters a part, and
// when it starts or stops closing a cycle. Invert, Reload and AppendSteep need load; it may
// otherwise be nil.
func New(placed func(Spot), load func(graph.Vertex) int) *Split {
	return &Split{placed: placed, load: load}
}

// Degree returns the out-degree of v.
func (s *Split) Degree(v graph.Vertex) int {
	if int(v) >= len(s.degree) {
		return 0
	}
	return int(s.degree[v])
}

// Head returns where v's out-edge in part i points. It must have one.
func (s *Split) Head(v graph.Vertex, i int) graph.Vertex {
	if head := s.parts[i].closingHead(v); head != graph.None {
		return head
	}
	return s.parts[i].trees.Parent(v)
}

// Closes reports whether v's out-edge in part i is a closing edge.
func (s *Split) Closes(v graph.Vertex, i int) bool { return s.parts[i].closingHead(v) != graph.None }

// Depth returns v's depth in the trees of part i.
func (s *Split) Depth(v graph.Vertex, i int) int {
	_, depth := s.parts[i].trees.Root(v)
	return depth
}

// Work counts elementary steps.
func (s *Split) Work() (work int) {
	for _, p := range s.parts {
		work += *p.work
	}
	return work
}

// Add puts an edge in the first part in which its tail has none.
func (s *Split) Add(tail, head graph.Vertex) {
	s.degree = graph.Extend(s.degree, tail)
	i := int(s.degree[tail])
	if i == len(s.parts) {
		s.addPart()
	}
	s.degree[tail]++
	s.attach(tail, head, i)
}

// Remove takes out tail's edge in part i, and fills the gap with its last one.
func (s *Split) Remove(tail graph.Vertex, i int) {
	s.detach(tail, i)
	s.degree[tail]--
	if last := int(s.degree[tail]); last != i {
		s.attach(tail, s.detach(tail, last), i)
	}
}

// Swap exchanges the parts of two out-edges of v.
func (s *Split) Swap(v graph.Vertex, i, j int) {
	a, b := s.detach(v, i), s.detach(v, j)
	s.attach(v, a, j)
	s.attach(v, b, i)
}

// Reroot makes the out-edge of v, which is on a cycle of part i, the closing one.
func (s *Split) Reroot(v graph.Vertex, i int) { s.attach(v, s.detach(v, i), i) }

// Invert reverses every edge on the cycle through a root of part i. The closing
// edge stays the closing edge, and no out-degree changes. Nothing is reported.
func (s *Split) Invert(root graph.Vertex, i int) {
	p := s.parts[i]
	head := p.closingHead(root)
	p.closing.Remove(root)
	p.heavy.Evert(head)
	p.closing.Add(head, uint32(root))
}

// Reload tells part i that v's load has changed.
func (s *Split) Reload(v graph.Vertex, i int) { s.parts[i].heavy.Reload(v) }

// AppendSteep appends the edges of the cycle through a root of part i whose ends
// differ in load by more than gap, in order from the closing edge.
func (s *Split) AppendSteep(dst []graph.Arc, root graph.Vertex, i, gap int) []graph.Arc {
	head := s.parts[i].closingHead(root)
	if drop := s.load(root) - s.load(head); max(drop, -drop) > gap {
		dst = append(dst, graph.Arc{From: root, To: head})
	}
	return s.parts[i].heavy.AppendSteep(dst, head, gap)
}

func (s *Split) attach(tail, head graph.Vertex, i int) {
	p := s.parts[i]
	root, _ := p.trees.Root(head)
	if root == tail {
		p.closing.Add(tail, uint32(head))
	} else {
		p.trees.Link(tail, head)
	}
	s.placed(Spot{tail, head, i, root == tail})
}

// detach empties tail's slot in part i, and returns the head that it held.
func (s *Split) detach(tail graph.Vertex, i int) graph.Vertex {
	p := s.parts[i]
	if head := p.closingHead(tail); head != graph.None {
		p.closing.Remove(tail)
		return head
	}
	head := p.trees.Parent(tail)
	p.trees.Cut(tail)
	if p.closing.Len() == 0 {
		return head
	}
	root, _ := p.trees.Root(head)
	if across := p.closingHead(root); across != graph.None {
		if other, _ := p.trees.Root(across); other != root { // the cut broke the cycle
			p.closing.Remove(root)
			s.attach(root, across, i)
		}
	}
	return head
}
