package rounding

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"coppice/internal/decomp"
	"coppice/internal/decomp/balance"
	"coppice/internal/graph"
)

// maxSavedGamma is far above any γ that is of use, and keeps a damaged one from overflowing a load.
const maxSavedGamma = 16 * MaxGamma

// A role says whether a saved edge is in H, and if so which end is the child there. H keeps its
// roots, as digits depend on them.
type role uint8

const (
	rounded role = iota
	fromIsChild
	toIsChild
	roles
)

// Save copies the rounding, whose follower must have no inversion outstanding. The encoding is:
//
//	γ, η
//	edges, then for each:  from, to, 3 · (its copies from→to) + its role
//	the witnesses
//
// The edges come in the order of their table, before and after a Resume. So a follower can save what it
// knows of them as a bare list.
func (r *Rounding) Save() decomp.Saved {
	gamma, eta, edges := r.copies.Gamma(), r.copies.Eta(), r.copies.Edges()
	shares, roleOf := make([]balance.Share, 0, edges.Len()), make([]role, edges.Len())
	for id, e := range edges.All() {
		copies := r.copies.Copies(id, e.From)
		if inH := r.edges[id].inH; inH != 0 { // only the tree knows its copies
			arc, weight := r.h.Rooted(inH)
			if copies, roleOf[len(shares)] = r.copiesOf(weight), fromIsChild; arc.From != e.From {
				copies, roleOf[len(shares)] = gamma-copies, toIsChild
			}
		}
		shares = append(shares, balance.Share{Arc: graph.Arc{From: e.From, To: e.To}, Copies: int32(copies)})
	}
	return decomp.Join(decomp.Numbers(gamma, eta, len(shares)), func(out *decomp.Writer) {
		for i, s := range shares {
			out.PutVertex(s.From)
			out.PutVertex(s.To)
			out.Put(uint64(s.Copies)*uint64(roles) + uint64(roleOf[i]))
		}
	}, r.witnesses.Save(r.HasEdge))
}

// HasEdge reports whether v has one.
func (r *Rounding) HasEdge(v graph.Vertex) bool {
	return int(v) < r.copies.Limit() && r.copies.Degree(v) > 0
}

// Resume fills an empty rounding with what Save wrote, and tells the follower nothing. It fails unless
// all the invariants hold, and a witness proves what Certify(stretch) would.
func (r *Rounding) Resume(in *decomp.Reader, stretch float64) error {
	gamma, eta := in.Int(r.copies.Gamma(), maxSavedGamma), in.Int(1, maxSavedGamma)
	var shares []balance.Share
	var roleOf []role
	for n := in.Int(0, math.MaxInt32); n > 0 && in.Err() == nil; n-- {
		arc, code := graph.Arc{From: in.Vertex(), To: in.Vertex()}, in.Int(0, (gamma+1)*int(roles)-1)
		shares, roleOf = append(shares, balance.Share{Arc: arc, Copies: int32(code / int(roles))}), append(roleOf, role(code%int(roles)))
	}
	if in.Err() != nil {
		return in.Err()
	}
	start := r.copies.Gamma()
	if r.Doublings = bits.Len(uint(gamma/start)) - 1; gamma != start<<r.Doublings || eta != r.copies.Eta() {
		return fmt.Errorf("γ = %d and η = %d cannot have come from %d and %d", gamma, eta, start, r.copies.Eta())
	}
	if err := r.copies.Restore(gamma, shares); err != nil {
		return err
	}
	if err := r.restorePlaces(shares, roleOf); err != nil {
		return err
	}
	if err := r.witnesses.Resume(in); err != nil {
		return err
	}
	for _, s := range shares {
		r.witnesses.Count(s.From, s.To, 1)
	}
	if bound := r.witnesses.Bound(); len(shares) > 0 && bound == 0 || int(stretch*float64(bound)) < r.MaxOutDegree() {
		return errors.New("no witness proves the out-degree")
	}
	return nil
}

func (r *Rounding) restorePlaces(shares []balance.Share, roleOf []role) error {
	r.edges = make([]edge, len(shares)+1)
	outDegrees := make([]int32, r.copies.Limit())
	var refined []graph.EdgeID
	for i, s := range shares {
		e, fewest := graph.EdgeID(i+1), min(int(s.Copies), r.copies.Gamma()-int(s.Copies))
		switch {
		case roleOf[i] == rounded && fewest <= Delta:
			r.edges[e].at = r.placeNow(e)
			outDegrees[r.edges[e].at.Tail]++
		case roleOf[i] != rounded && fewest >= Delta-Mu:
			refined = append(refined, e)
		default:
			return errors.New("an edge's copies do not fit its place")
		}
	}
	r.degrees.at = make([]level, len(outDegrees))
	for v, out := range outDegrees {
		if r.HasEdge(graph.Vertex(v)) {
			r.degrees.put(graph.Vertex(v), out)
		}
	}
	return r.restoreH(refined, roleOf)
}

func (r *Rounding) restoreH(refined []graph.EdgeID, roleOf []role) error {
	arcs, weights := make([]graph.Arc, len(refined)), make([]int, len(refined))
	for i, e := range refined {
		child, parent := r.Ends(e)
		if roleOf[e-1] == toIsChild {
			child, parent = parent, child
		}
		arcs[i], weights[i] = graph.Arc{From: child, To: parent}, r.weight(e, child)
	}
	handles, ok := r.h.Build(arcs, weights)
	if !ok {
		return errors.New("the refinement is not a rooted forest")
	}
	for i, e := range refined {
		r.edges[e] = edge{at: Place{Refined: true}, inH: handles[i]}
	}
	return nil
}
