package state

// Placed is an edge with its direction and forest. The zero value is no edge.
type Placed struct {
	From, To string
	Forest   int
}

// Moves yields each edge that has come, gone, turned or changed forest, as it was and as it is. It
// leaves out those whose stamp alone has changed. All the ids are parts of one string.
func (e *Epoch) Moves(yield func(was, now Placed) bool) {
	ids := string(e.ids)
	for i, c := range e.edges {
		from, both := int(e.lengths[2*i]), int(e.lengths[2*i])+int(e.lengths[2*i+1])
		now, was := Placed{ids[:from], ids[from:both], int(c.forest)}, Placed{}
		if ids = ids[both:]; c.wasFrom == c.from {
			was = Placed{now.From, now.To, int(c.wasForest)}
		} else if c.existed() {
			was = Placed{now.To, now.From, int(c.wasForest)}
		}
		if c.gone {
			now = Placed{}
		}
		if (c.gone || c.moved()) && !yield(was, now) {
			return
		}
	}
}

// Removals returns the number of edges that have gone.
func (e *Epoch) Removals() (n int) {
	for _, c := range e.edges {
		if c.gone {
			n++
		}
	}
	return n
}

// NoColour is the colour of a vertex that does not exist.
const NoColour = -1

// Recolouring is a vertex's colour before an epoch and after it.
type Recolouring struct{ Was, Now int }

// Recoloured yields each vertex that has come, gone or changed colour.
func (e *Epoch) Recoloured(yield func(id string, r Recolouring) bool) {
	for i, c := range e.recoloured {
		if !yield(string(e.ColourRecords[i].Vertex), Recolouring{int(c.Was) - 1, int(c.Now) - 1}) {
			return
		}
	}
}
