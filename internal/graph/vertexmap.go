package graph

// denseShare is the part of a range of vertices that a VertexMap must hold to give it an array.
const denseShare = 16

// VertexMap attaches a number other than 0 to some vertices. It is an array as far as that takes
// O(1) memory for each entry that it has held at once, and a hash table beyond. The zero value is empty.
type VertexMap struct {
	dense  []uint32
	sparse map[Vertex]uint32
	size   int
}

// Len returns the number of entries.
func (m *VertexMap) Len() int { return m.size }

// Get returns v's number, or 0.
func (m *VertexMap) Get(v Vertex) uint32 {
	if int(v) < len(m.dense) {
		return m.dense[v]
	}
	return m.sparse[v]
}

// Add enters a vertex that is absent.
func (m *VertexMap) Add(v Vertex, number uint32) {
	m.size++
	if length := max(2*len(m.dense), int(v)+1); int(v) >= len(m.dense) && length <= denseShare*m.size {
		m.grow(length)
	}
	switch {
	case int(v) < len(m.dense):
		m.dense[v] = number
	case m.sparse == nil:
		m.sparse = map[Vertex]uint32{v: number}
	default:
		m.sparse[v] = number
	}
}

// Remove takes out a vertex that is present.
func (m *VertexMap) Remove(v Vertex) {
	if m.size--; int(v) < len(m.dense) {
		m.dense[v] = 0
	} else {
		delete(m.sparse, v)
	}
}

func (m *VertexMap) grow(length int) {
	m.dense = append(m.dense, make([]uint32, length-len(m.dense))...)
	for v, number := range m.sparse {
		if int(v) < length {
			m.dense[v] = number
			delete(m.sparse, v)
		}
	}
}
