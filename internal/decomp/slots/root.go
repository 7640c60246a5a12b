package slots

import "coppice/internal/graph"

const (
	// shallow is how far a walk to the root goes before it counts as deep.
	shallow = 64
	// upkeepCost is a link or a cut in a link-cut tree, in steps of a walk.
	upkeepCost = 32
	// buildCost is building a link-cut tree, in steps of a walk for each edge.
	buildCost = 16
	// memory is about how many queries a forest's Depth is the mean of.
	memory = 64
)

// depthIndex gives a forest link-cut trees for as long as they pay. Walking is
// far quicker in the shallow trees of real graphs, and hopeless on a long path.
type depthIndex struct {
	Trees *graph.RootedTrees // nil while the forest is walked
	// gain is the steps that link-cut trees save, or would have saved, less their
	// upkeep. They are built when it covers that, and dropped when it is spent.
	gain int
	// recent is a running mean of the depths that Root has met, times memory.
	recent int
	// work is the shallow steps of walks, and the Work of the Trees that were dropped.
	work int
}

// Depth returns about how deep the forest's latest queries have been.
func (d *depthIndex) Depth() int { return d.recent / memory }

// chargeUpkeep accounts for a link or cut, and reports whether Trees needs it.
func (d *depthIndex) chargeUpkeep() bool {
	d.gain -= upkeepCost
	if d.Trees == nil {
		return false
	}
	if d.gain < 0 {
		d.Trees, d.work = nil, d.work+d.Trees.Work
	}
	return d.Trees != nil
}

// Root returns the root of v's tree in forest f, and v's depth. It takes
// O(log n) time, amortised over the forest's changes.
func (s *Store) Root(v graph.Vertex, f int) (root graph.Vertex, depth int) {
	root = v
	if uint(f) < near {
		for above := s.Node(v).parents[f]; above != graph.None && depth < shallow; above = s.Node(root).parents[f] {
			root, depth = above, depth+1
		}
	} else {
		for above := s.rows.At(v, f-near); above != graph.None && depth < shallow; above = s.rows.At(root, f-near) {
			root, depth = above, depth+1
		}
	}
	forest := &s.Forests[f]
	if forest.work += depth; depth == shallow {
		root, depth = s.deepRoot(root, f)
		depth += shallow
	}
	forest.recent += min(depth, 4*shallow) - forest.Depth()
	return root, depth
}

// RootWork counts the elementary steps of Root, with the upkeep of its link-cut trees.
func (s *Store) RootWork() int {
	work := s.DeepWork
	for _, forest := range s.Forests {
		if work += forest.work; forest.Trees != nil {
			work += forest.Trees.Work
		}
	}
	return work
}

func (s *Store) deepRoot(v graph.Vertex, f int) (root graph.Vertex, depth int) {
	forest := &s.Forests[f]
	if forest.Trees != nil {
		root, depth = forest.Trees.Root(v)
		s.DeepWork++
	} else {
		root = v
		for above := s.Parent(root, f); above != graph.None; above = s.Parent(root, f) {
			root, depth = above, depth+1
		}
		s.DeepWork += depth
	}
	price := buildCost * forest.Size
	forest.gain = min(max(forest.gain, 0)+depth, price)
	if forest.Trees == nil && forest.gain == price {
		s.DeepWork += forest.Size
		forest.Trees = graph.NewRootedTrees(s.tailsOf(f), func(v graph.Vertex) graph.Vertex { return s.Parent(v, f) })
	}
	return root, depth
}
