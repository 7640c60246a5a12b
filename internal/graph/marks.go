package graph

// Marks attaches a number to some vertices, and forgets them all in O(1). It is
// the scratch space of a search. The zero value needs a Reset.
type Marks struct {
	marks []mark
	round uint32
}

type mark struct{ round, value uint32 }

// Reset forgets every mark, and makes room for the vertices below n.
func (m *Marks) Reset(n int) {
	if n >= len(m.marks) {
		m.marks = make([]mark, n+n/8+1) // no mark is worth copying
	}
	if m.round++; m.round == 0 {
		clear(m.marks)
		m.round = 1
	}
}

// Set marks v with a value.
func (m *Marks) Set(v Vertex, value uint32) { m.marks[v] = mark{m.round, value} }

// Has reports whether v is marked.
func (m *Marks) Has(v Vertex) bool { return m.marks[v].round == m.round }

// Get returns v's value, and whether v is marked.
func (m *Marks) Get(v Vertex) (uint32, bool) {
	x := m.marks[v]
	return x.value, x.round == m.round
}
