package rounding

import "coppice/internal/graph"

// touch makes e's copies exact in the fractional orientation, and queues it for settle.
func (r *Rounding) touch(e graph.EdgeID) {
	r.edges = graph.Extend(r.edges, e)
	if r.edges[e].touched {
		return
	}
	r.edges[e].touched, r.touched = true, append(r.touched, e)
	if r.edges[e].inH != 0 {
		u, _ := r.Ends(e)
		r.copies.SetCopies(e, u, r.Copies(e, u))
	}
}

// settle makes H a refinement and a forest again, and tells the follower.
func (r *Rounding) settle() {
	r.reviewRefined()
	for _, e := range r.touched { // edges that this adds to the list have just left H
		if r.edges[e].touched && r.edges[e].inH == 0 && r.split(e) {
			r.refine(e)
		}
	}
	for _, e := range r.touched {
		if r.edges[e].touched && r.edges[e].at != r.placeNow(e) {
			r.leave(e)
		}
	}
	for _, e := range r.touched {
		if r.edges[e].touched && r.edges[e].at == (Place{}) {
			r.enter(e)
		}
		r.edges[e].touched = false
	}
	r.touched = r.touched[:0]
}

// reviewRefined writes the touched edges of H back, or takes them out.
func (r *Rounding) reviewRefined() {
	for _, e := range r.touched {
		if r.edges[e].inH == 0 {
			continue
		}
		if u, _ := r.Ends(e); r.split(e) {
			r.h.SetWeight(r.edges[e].inH, u, r.weight(e, u))
		} else {
			r.unrefine(e)
		}
	}
}

// split reports whether e has so many copies each way that it must be in H.
func (r *Rounding) split(e graph.EdgeID) bool {
	u, v := r.Ends(e)
	return min(r.copies.Copies(e, u), r.copies.Copies(e, v)) > Delta
}

func (r *Rounding) weight(e graph.EdgeID, from graph.Vertex) int {
	return 2*r.copies.Copies(e, from) - r.copies.Gamma()
}

func (r *Rounding) copiesOf(weight int) int { return (r.copies.Gamma() + weight) / 2 }

func (r *Rounding) unrefine(e graph.EdgeID) {
	if inH := r.edges[e].inH; inH != 0 {
		u, _ := r.Ends(e)
		r.h.Cut(inH, u)
		r.edges[e].inH = 0
	}
}

// refine adds a split edge to H, unless cancelling the cycle that it closes leaves
// it split no more.
func (r *Rounding) refine(e graph.EdgeID) {
	u, v := r.Ends(e)
	if r.h.Connected(u, v) && !r.cancelCycle(e, u, v) {
		return
	}
	r.edges[e].inH = r.h.Link(u, v, r.weight(e, u))
}

// cancelCycle turns copies all round the cycle of e in H, which changes no load,
// until its thinnest bundle is thin enough to leave. It reports whether that was
// another edge than e. It takes O(log n) time.
func (r *Rounding) cancelCycle(e graph.EdgeID, u, v graph.Vertex) bool {
	least, most := r.h.Range(u, v)
	if closing := r.weight(e, v); max(most, closing) > -min(least, closing) {
		u, v, least = v, u, -most
	}
	// The thinnest bundle points along the path from u to v, or from v back to u.
	onPath, onEdge := r.copiesOf(least), r.copies.Copies(e, v)
	if fewest := min(onPath, onEdge); fewest > Delta {
		r.Cancelled++
		shift := fewest - (Delta - Mu)
		r.h.Add(u, v, -2*shift)
		r.copies.SetCopies(e, v, onEdge-shift)
	} else {
		r.Dropped++
	}
	if onEdge <= onPath {
		return false
	}
	thinnest := r.h.Min(u, v)
	leaver := r.Find(thinnest.From, thinnest.To)
	r.copies.SetCopies(leaver, thinnest.From, r.copiesOf(r.h.Cut(r.edges[leaver].inH, thinnest.From)))
	r.edges[leaver].inH = 0
	r.touch(leaver)
	return true
}

func (r *Rounding) placeNow(e graph.EdgeID) Place {
	if r.edges[e].inH != 0 {
		return Place{Refined: true}
	}
	u, v := r.Ends(e)
	if r.weight(e, u) < 0 {
		return Place{Tail: v}
	}
	return Place{Tail: u}
}

func (r *Rounding) leave(e graph.EdgeID) {
	at := r.edges[e].at
	if at == (Place{}) {
		return
	}
	if !at.Refined {
		r.degrees.add(at.Tail, -1)
	}
	r.follower.Leave(e, at)
	r.edges[e].at = Place{}
}

func (r *Rounding) enter(e graph.EdgeID) {
	at := r.placeNow(e)
	if !at.Refined {
		r.degrees.add(at.Tail, 1)
	}
	r.edges[e].at = at
	r.follower.Enter(e, at)
}
