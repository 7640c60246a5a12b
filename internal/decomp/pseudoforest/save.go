package pseudoforest

import (
	"errors"

	"coppice/internal/decomp"
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

// Save copies a split of r's rounded edges. partOf says where one of them is, and whether it closes a
// cycle. The encoding is a number for each: twice its part, plus 1 if it does.
func Save(r *rounding.Rounding, partOf func(e graph.EdgeID, tail graph.Vertex) (part int, closing bool)) decomp.Saved {
	edges := r.Fractional().Edges()
	codes := make([]uint32, 0, edges.Len())
	for e := range edges.All() {
		if at := r.Place(e); !at.Refined {
			part, closing := partOf(e, at.Tail)
			if codes = append(codes, uint32(2*part)); closing {
				codes[len(codes)-1]++
			}
		}
	}
	return decomp.Numbers(codes...)
}

// Resume fills an empty split with r's rounded edges, where Save had them, in near-linear time. It tells
// found of each edge, and not the split's own callback. It fails unless all the invariants hold.
func (s *Split) Resume(in *decomp.Reader, r *rounding.Rounding, found func(graph.EdgeID, Spot)) error {
	trees := s.reserve(r)
	var closing []Spot
	for e := range r.Fractional().Edges().All() {
		tail := r.Place(e).Tail
		if tail == graph.None {
			continue
		}
		code := in.Int(0, 2*s.Degree(tail)-1)
		at := Spot{tail, r.Other(e, tail), code / 2, code%2 == 1}
		if found(e, at); at.Closing {
			closing = append(closing, at)
		} else {
			trees[at.Part] = append(trees[at.Part], graph.Arc{From: tail, To: at.Head})
		}
	}
	if in.Err() != nil {
		return in.Err()
	}
	for i, arcs := range trees {
		if !s.parts[i].trees.Build(arcs) {
			return errors.New("a part's trees are not a rooted forest")
		}
	}
	for _, at := range closing {
		p := s.parts[at.Part]
		if root, _ := p.trees.Root(at.Head); root != at.Tail || s.Closes(root, at.Part) {
			return errors.New("a closing edge is not the one that closes a tree")
		}
		p.closing.Add(at.Tail, uint32(at.Head))
	}
	return nil
}

// reserve counts the out-degrees, makes the parts, and returns room for the edges of each.
func (s *Split) reserve(r *rounding.Rounding) [][]graph.Arc {
	s.degree = make([]int32, r.Fractional().Limit())
	sizes := make([]int, r.MaxOutDegree())
	for e := range r.Fractional().Edges().All() {
		if at := r.Place(e); !at.Refined {
			sizes[s.degree[at.Tail]]++
			s.degree[at.Tail]++
		}
	}
	room := make([][]graph.Arc, len(sizes))
	for i, size := range sizes {
		room[i] = make([]graph.Arc, 0, size)
		s.addPart()
	}
	return room
}
