package fractional

import (
	"errors"

	"coppice/internal/decomp"
	"coppice/internal/decomp/pseudoforest"
	"coppice/internal/graph"
)

// Save implements decomp.Resumer: the orientation, and then the split.
func (e *Engine) Save() decomp.Saved {
	return decomp.Join(e.Orientation.Save(), pseudoforest.Save(e.rounding, func(id graph.EdgeID, tail graph.Vertex) (int, bool) {
		part := int(e.forests[id]) - 1
		return part, e.split.Closes(tail, part)
	}))
}

// Resume implements decomp.Resumer.
func (e *Engine) Resume(in *decomp.Reader) error {
	if err := e.Orientation.Resume(in); err != nil {
		return err
	}
	e.forests = make([]int32, len(e.tails)) // in the refinement, unless found in a part
	return e.split.Resume(in, e.rounding, func(id graph.EdgeID, at pseudoforest.Spot) { e.forests[id] = int32(at.Part + 1) })
}

// The bits that are saved for an edge of H.
const (
	hangsFromFirst = 1 << iota // its parent in the heavy-light forest is the first of its ends
	pointsDown                 // to its child, as only a heavy edge may
)

// Save copies the rounding, and then two bits for each edge of H.
func (o *Orientation) Save() decomp.Saved {
	var codes []uint8
	for id, e := range o.rounding.Fractional().Edges().All() {
		if !o.rounding.Place(id).Refined {
			continue
		}
		child, code := e.From, uint8(0)
		if o.h.Parent(child) != e.To {
			child, code = e.To, hangsFromFirst
		}
		if o.tails[id] != child {
			code |= pointsDown
		}
		codes = append(codes, code)
	}
	return decomp.Join(o.rounding.Save(), decomp.Numbers(codes...))
}

// Resume fills an empty orientation with what Save wrote, and tells the observer nothing.
func (o *Orientation) Resume(in *decomp.Reader) error {
	if err := o.rounding.Resume(in, o.stretch); err != nil {
		return err
	}
	copies := o.rounding.Fractional()
	o.tails = make([]graph.Vertex, copies.Edges().Len()+1)
	var arcs []graph.Arc
	pointedAt := make([]bool, copies.Limit()) // by its parent
	for id, e := range copies.Edges().All() {
		if o.tails[id] = o.rounding.Place(id).Tail; o.tails[id] != graph.None {
			continue
		}
		child, parent, code := e.From, e.To, in.Int(0, hangsFromFirst|pointsDown)
		if code&hangsFromFirst != 0 {
			child, parent = parent, child
		}
		if o.tails[id], arcs = child, append(arcs, graph.Arc{From: child, To: parent}); code&pointsDown != 0 {
			o.tails[id], pointedAt[child] = parent, true
		}
	}
	o.h.OnLight = func(child, _ graph.Vertex) {
		if pointedAt[child] {
			in.Fail(errors.New("a light edge points away from its root"))
		}
	}
	if !o.h.Build(arcs) {
		in.Fail(errors.New("the heavy-light forest is not a rooted forest"))
	}
	o.h.OnLight = o.pointLight
	return in.Err()
}

// Arcs yields every edge, the way that it points.
func (o *Orientation) Arcs(yield func(graph.Arc) bool) {
	for id, e := range o.rounding.Fractional().Edges().All() {
		if !yield(graph.Arc{From: o.tails[id], To: e.Other(o.tails[id])}) {
			return
		}
	}
}
