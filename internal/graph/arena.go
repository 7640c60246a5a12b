package graph

// An arena holds the nodes of a dynamic forest, and knows which of them stand
// for vertices. Node 0 is no node, and stays zero. The zero value is ready.
type arena[N any] struct {
	nodeOf VertexMap
	nodes  []N
	unused []uint32
}

// allocate stores n, in a released slot if there is one. It may move the nodes.
func (a *arena[N]) allocate(n N) uint32 {
	if last := len(a.unused) - 1; last >= 0 {
		x := a.unused[last]
		a.unused, a.nodes[x] = a.unused[:last], n
		return x
	}
	if a.nodes == nil {
		a.nodes = make([]N, 1, 4)
	}
	a.nodes = append(a.nodes, n)
	return uint32(len(a.nodes) - 1)
}

// admit stores n as the node of v.
func (a *arena[N]) admit(v Vertex, n N) uint32 {
	x := a.allocate(n)
	a.nodeOf.Add(v, x)
	return x
}

func (a *arena[N]) release(x uint32) { a.unused = append(a.unused, x) }

// forget releases x, the node of v.
func (a *arena[N]) forget(v Vertex, x uint32) {
	a.nodeOf.Remove(v)
	a.release(x)
}
