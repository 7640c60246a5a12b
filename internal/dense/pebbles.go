package dense

// pebbles plays the (k, k) pebble game of Lee and Streinu, "Pebble game algorithms and sparse
// graphs", with each group contracted to a vertex as soon as it shows.
//
// The edges that it keeps fit in k forests, and no vertex has more than k out-edges. A new edge fits
// too just if turning paths can leave its ends with k + 1 free slots between them. If not, all that
// the ends reach is the edge's circuit, and has no edge out. So it can become one vertex with k free
// slots, and the contraction pays for the search that failed. A search that succeeds is usually short,
// but can cost O(edges).
type pebbles struct {
	k int
	// heads has k slots for each vertex, of which the first out are taken. An entry may have been contracted since.
	heads, out   []uint32
	parent, size []uint32 // of the contracted sets

	queue []hop
	seen  []uint32 // the last search to reach each vertex
	round uint32
}

// hop is a vertex that a search has reached, by a slot of an earlier hop's.
type hop struct {
	vertex     uint32
	from, slot int32
}

func newPebbles(vertices, k int) *pebbles {
	p := &pebbles{k: k, heads: make([]uint32, vertices*k)}
	for _, list := range []*[]uint32{&p.out, &p.parent, &p.size, &p.seen} {
		*list = make([]uint32, vertices)
	}
	for v := range p.parent {
		p.parent[v], p.size[v] = uint32(v), 1
	}
	return p
}

func (p *pebbles) root(v uint32) uint32 {
	for p.parent[v] != v {
		p.parent[v] = p.parent[p.parent[v]]
		v = p.parent[v]
	}
	return v
}

func (p *pebbles) slots(v uint32) []uint32 { return p.heads[int(v)*p.k:][:p.out[v]] }

func (p *pebbles) point(tail, head uint32) {
	p.heads[int(tail)*p.k+int(p.out[tail])] = head
	p.out[tail]++
}

// addVertex adds a vertex with its edges to earlier ones. Any k of them fit, one in each forest.
func (p *pebbles) addVertex(v uint32, earlier []uint32) {
	for _, w := range earlier {
		if len(earlier) <= p.k {
			p.point(v, w)
		} else {
			p.addEdge(p.root(w), p.root(v))
		}
	}
}

// addEdge takes a slot of u, so that v still has its free ones for its next edge.
func (p *pebbles) addEdge(u, v uint32) {
	if u == v {
		return
	}
	for int(p.out[u]+p.out[v]) >= p.k {
		if !p.freeSlot(u, v) {
			p.contract()
			return
		}
	}
	p.point(u, v)
}

// freeSlot turns a shortest path from u or v to another vertex with a free slot, if there is one.
func (p *pebbles) freeSlot(u, v uint32) bool {
	if p.round++; p.round == 0 {
		clear(p.seen)
		p.round++
	}
	p.queue, p.seen[u], p.seen[v] = append(p.queue[:0], hop{u, -1, 0}, hop{v, -1, 0}), p.round, p.round
	for i := 0; i < len(p.queue); i++ {
		for slot, head := range p.slots(p.queue[i].vertex) {
			if head = p.root(head); p.seen[head] == p.round {
				continue
			}
			at := hop{head, int32(i), int32(slot)}
			if int(p.out[head]) < p.k {
				p.turn(at)
				return true
			}
			p.queue, p.seen[head] = append(p.queue, at), p.round
		}
	}
	return false
}

func (p *pebbles) turn(at hop) {
	for at.from >= 0 {
		before := p.queue[at.from]
		p.point(at.vertex, before.vertex)
		slots := p.slots(before.vertex)
		slots[at.slot] = slots[len(slots)-1]
		p.out[before.vertex]--
		at = before
	}
}

// contract makes one vertex of all that the last search has reached.
func (p *pebbles) contract() {
	root, size := p.queue[0].vertex, uint32(0)
	for _, at := range p.queue {
		if size += p.size[at.vertex]; p.size[at.vertex] > p.size[root] {
			root = at.vertex
		}
	}
	for _, at := range p.queue {
		p.parent[at.vertex] = root
	}
	p.size[root], p.out[root] = size, 0
}
