package balance

import "coppice/internal/graph"

// tight reports whether a copy with this drop from tail to head is tight. Load
// changes by η/2 at each hop of a tight chain, which bounds the chain's length.
func (o *Orientation) tight(drop int) bool { return 2*drop >= o.eta }

// deposit adds n copies of e. Each points away from the lighter end, whose new
// load goes down a maximal tight chain.
func (o *Orientation) deposit(e graph.EdgeID, n int) {
	for n > 0 {
		b := o.heavier(e).reverse()
		end, room := o.chainFrom(b)
		moved := o.turnChain(min(n, room))
		o.addCopies(b, moved)
		o.addLoad(end, moved)
		n -= moved
	}
}

// withdraw removes between 1 and n copies from b, and returns how many. Their tail
// makes up its load along a maximal tight chain.
func (o *Orientation) withdraw(b bundleID, n int) int {
	start, room := o.chainTo(o.bundles[b].tail)
	moved := o.turnChain(min(n, room))
	o.addCopies(b, -moved)
	o.addLoad(start, -moved)
	return moved
}

// chainFrom follows tight copies from b's tail as far as they go. It returns the
// last vertex, and how much load that can gain while its copies stay valid.
func (o *Orientation) chainFrom(b bundleID) (end graph.Vertex, room int) {
	o.chain = o.chain[:0]
	end = o.bundles[b].tail
	behind := o.vertices[o.head(b)].load // of the vertex that end will point back to
	for {
		o.access.Visit(end)
		load := o.vertices[end].load
		next, lightest := o.lightestOut(end)
		if next.Head == graph.None {
			return end, o.eta + behind - load
		}
		if !o.tight(load - lightest) {
			return end, o.eta + min(behind, lightest) - load
		}
		o.chain = append(o.chain, next.bundle)
		end, behind = next.Head, load
	}
}

// chainTo follows tight copies backwards from v. It returns the first vertex, and
// how much load that can lose while the copies towards it stay valid.
func (o *Orientation) chainTo(v graph.Vertex) (start graph.Vertex, room int) {
	o.chain = o.chain[:0]
	o.raiseKeys()
	room = o.gamma
	for {
		o.access.Visit(v)
		top, found := o.heaviestIn(v)
		if !found {
			return v, room
		}
		drop := top.key - o.vertices[v].load
		if !o.tight(drop) {
			return v, min(room, o.eta-drop)
		}
		o.chain = append(o.chain, top.bundle)
		v, room = top.tail, o.eta+drop // the old v will point to the new one
	}
}

// turnChain reverses up to n copies on every hop of the chain, and returns how many.
func (o *Orientation) turnChain(n int) int {
	for _, b := range o.chain {
		o.access.Touch(b.edge())
		n = min(n, o.bundles[b].copies)
	}
	for _, b := range o.chain {
		o.turn(b, n)
	}
	o.Work += 1 + len(o.chain)
	return n
}

// lightestOut returns the out-neighbour of v with the least load, and that load.
func (o *Orientation) lightestOut(v graph.Vertex) (best Out, least int) {
	out := o.vertices[v].out
	for _, next := range out {
		load := o.vertices[next.Head].load
		if best.Head == graph.None || load < least || load == least && next.Head < best.Head {
			best, least = next, load
		}
	}
	o.Work += len(out)
	return best, least
}
