// Package balance keeps a fractional orientation: each edge stands for γ copies,
// and each copy points away from one end and counts towards that end's load.
//
// A copy u→v is valid when load(u) − load(v) ≤ η. Updates keep every copy valid
// by turning maximal tight chains, which bounds the largest load by about γ times
// the arboricity (section 2 and appendix A of the paper). Where the paper moves
// one copy along a chain, this moves as many as leave every copy valid.
//
// Ties are broken by vertex, so the result does not depend on the order in which
// lists and heaps happen to hold their entries.
package balance

import "coppice/internal/graph"

// Access is told before the orientation is read, so that its owner may keep
// parts of it implicit.
type Access interface {
	// Visit must bring up to date which ways v's edges have copies.
	Visit(v graph.Vertex)
	// Touch must bring up to date the exact copies of an edge, which may change.
	Touch(e graph.EdgeID)
	// Loaded reports that v's load has changed.
	Loaded(v graph.Vertex)
}

// Orientation is a fractional orientation in which every copy is valid.
type Orientation struct {
	// Work counts elementary steps.
	Work int

	gamma, eta int
	access     Access
	edges      graph.Edges
	bundles    []bundle
	vertices   []vertex
	order      int            // vertices with an edge
	risen      []graph.Vertex // whose keys in their heads' heaps may be too low
	chain      []bundleID
}

// A bundle is the copies of an edge that point one way. Those of edge e are 2e
// and 2e+1. While it has copies it is in its tail's list and its head's heap.
type bundle struct {
	copies      int
	tail        graph.Vertex
	outAt, inAt int32
}

type bundleID uint32

func (b bundleID) edge() graph.EdgeID { return graph.EdgeID(b >> 1) }
func (b bundleID) reverse() bundleID  { return b ^ 1 }

// Out is an edge that has copies pointing to Head.
type Out struct {
	Head   graph.Vertex
	bundle bundleID
}

// Edge returns the edge.
func (o Out) Edge() graph.EdgeID { return o.bundle.edge() }

type vertex struct {
	load   int
	out    []Out
	in     []inEntry
	degree int32
	risen  bool
}

// New returns an empty orientation with gamma copies of each edge.
func New(gamma, eta int, access Access) *Orientation {
	return &Orientation{gamma: gamma, eta: eta, access: access}
}

// Gamma returns the number of copies of each edge.
func (o *Orientation) Gamma() int { return o.gamma }

// Eta returns how far a copy's tail may outweigh its head.
func (o *Orientation) Eta() int { return o.eta }

// Order returns the number of vertices that have an edge.
func (o *Orientation) Order() int { return o.order }

// Limit returns one more than the largest vertex seen.
func (o *Orientation) Limit() int { return len(o.vertices) }

// Edges returns the edge table, for reading. It does not hold directions.
func (o *Orientation) Edges() *graph.Edges { return &o.edges }

// Load returns the number of copies that point away from v.
func (o *Orientation) Load(v graph.Vertex) int {
	if int(v) >= len(o.vertices) {
		return 0
	}
	return o.vertices[v].load
}

// Degree counts the edges at v.
func (o *Orientation) Degree(v graph.Vertex) int { return int(o.vertices[v].degree) }

// Out lists the edges with copies that point away from v, until the next change.
func (o *Orientation) Out(v graph.Vertex) []Out {
	if int(v) >= len(o.vertices) {
		return nil
	}
	return o.vertices[v].out
}

// Copies returns how many copies of e point away from its end v.
func (o *Orientation) Copies(e graph.EdgeID, v graph.Vertex) int {
	return o.bundles[o.from(e, v)].copies
}

// SetCopies makes n copies of e point away from v, and the rest towards it. Loads
// stay as they are, so it is only for catching up with a shift around a cycle.
func (o *Orientation) SetCopies(e graph.EdgeID, v graph.Vertex, n int) {
	b := o.from(e, v)
	o.turn(b, o.bundles[b].copies-n)
}

// Insert adds an edge with all its copies. No load ends more than γ above what
// the lighter end had, unless it was there before.
func (o *Orientation) Insert(u, v graph.Vertex) graph.EdgeID {
	e := o.edges.Add(u, v)
	o.vertices = graph.Extend(o.vertices, max(u, v))
	o.bundles = graph.Extend(o.bundles, 2*e+1)
	o.bundles[2*e], o.bundles[2*e+1] = bundle{tail: u}, bundle{tail: v}
	o.countEdge(u, 1)
	o.countEdge(v, 1)
	o.access.Touch(e)
	o.deposit(e, o.gamma)
	return e
}

// Delete removes an edge with all its copies.
func (o *Orientation) Delete(e graph.EdgeID) {
	o.open(e)
	for left := o.gamma; left > 0; {
		b := o.heavier(e)
		if o.bundles[b].copies == 0 {
			b = b.reverse()
		}
		left -= o.withdraw(b, o.bundles[b].copies)
	}
	o.countEdge(o.bundles[2*e].tail, -1)
	o.countEdge(o.bundles[2*e+1].tail, -1)
	o.edges.Remove(e)
}

// Repair deletes and reinserts invalid copies of e until it has none, and reports
// whether it had any. Each round lowers the sum of the squared loads, which bounds
// the repairs over a whole sequence of updates (section 4.5).
func (o *Orientation) Repair(e graph.EdgeID) (repaired bool) {
	o.access.Visit(o.bundles[2*e].tail)
	for {
		b := o.heavier(e)
		drop := o.drop(b)
		if drop <= o.eta || o.bundles[b].copies == 0 {
			return repaired
		}
		o.open(e)
		o.deposit(e, o.withdraw(b, min(o.bundles[b].copies, drop/2)))
		repaired = true
	}
}

// Double doubles γ, with every load and every edge's copies, and repairs the
// copies that this makes invalid.
func (o *Orientation) Double() {
	for e := range o.edges.All() {
		o.open(e)
	}
	o.gamma *= 2
	for b := range o.bundles {
		o.bundles[b].copies *= 2
	}
	for v := range graph.Vertex(len(o.vertices)) {
		if load := o.vertices[v].load; load > 0 {
			o.addLoad(v, load)
		}
	}
	o.Work += len(o.bundles) + len(o.vertices)
	for e := range o.edges.All() {
		o.Repair(e)
	}
}

// open brings an edge up to date, ready for change.
func (o *Orientation) open(e graph.EdgeID) {
	o.access.Visit(o.bundles[2*e].tail)
	o.access.Touch(e)
}

func (o *Orientation) countEdge(v graph.Vertex, delta int32) {
	at := &o.vertices[v]
	if at.degree == 0 {
		o.order++
	}
	if at.degree += delta; at.degree == 0 {
		o.order--
		at.out, at.in = released(at.out), released(at.in)
	}
}

// released keeps a short empty list for the next vertex with the same index.
func released[T any](list []T) []T {
	if cap(list) > 8 {
		return nil
	}
	return list
}

func (o *Orientation) from(e graph.EdgeID, v graph.Vertex) bundleID {
	if o.bundles[2*e].tail == v {
		return bundleID(2 * e)
	}
	return bundleID(2*e + 1)
}

func (o *Orientation) head(b bundleID) graph.Vertex { return o.bundles[b.reverse()].tail }

// drop returns by how much b's tail outweighs its head.
func (o *Orientation) drop(b bundleID) int {
	return o.vertices[o.bundles[b].tail].load - o.vertices[o.head(b)].load
}

// heavier returns the bundle of e whose tail has the greater load.
func (o *Orientation) heavier(e graph.EdgeID) bundleID {
	b := bundleID(2 * e)
	if o.drop(b) < 0 {
		return b.reverse()
	}
	return b
}

// turn reverses n of b's copies, or −n of those opposite.
func (o *Orientation) turn(b bundleID, n int) {
	o.addCopies(b, -n)
	o.addCopies(b.reverse(), n)
}

func (o *Orientation) addCopies(b bundleID, n int) {
	at := &o.bundles[b]
	had := at.copies > 0
	at.copies += n
	switch has := at.copies > 0; {
	case has && !had:
		tail := &o.vertices[at.tail]
		at.outAt, tail.out = int32(len(tail.out)), append(tail.out, Out{o.head(b), b})
		o.pushIn(b)
	case had && !has:
		tail := &o.vertices[at.tail]
		last := tail.out[len(tail.out)-1]
		tail.out[at.outAt], o.bundles[last.bundle].outAt = last, at.outAt
		tail.out = tail.out[:len(tail.out)-1]
		o.removeIn(b)
	}
}

func (o *Orientation) addLoad(v graph.Vertex, n int) {
	at := &o.vertices[v]
	at.load += n
	if n > 0 && !at.risen {
		at.risen, o.risen = true, append(o.risen, v)
	}
	o.access.Loaded(v)
}
