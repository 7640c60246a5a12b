package acyclic

import (
	"iter"
	"math"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// maxSavedBound is the highest whose forests can be numbered.
const maxSavedBound = math.MaxUint16 / 2

// Save implements decomp.Recaller: the bound in force, and the witnesses. The edges do not tell either,
// as the graph may have thinned since it raised the bound.
func (e *Engine) Save() decomp.Saved {
	return decomp.Join(decomp.Numbers(e.alphaMax), e.witnesses.Save(func(v graph.Vertex) bool {
		return int(v) < e.Limit() && e.Degree(v) > 0
	}))
}

// Recall implements decomp.Recaller. Any bound is safe to take, as a cascade either meets it or disproves it.
func (e *Engine) Recall(in *decomp.Reader) {
	var witnesses decomp.Witnesses
	if alphaMax := in.Int(e.alphaMax, maxSavedBound); witnesses.Resume(in) == nil && in.AtEnd() {
		e.alphaMax, e.witnesses, e.recalled = alphaMax, witnesses, true
	}
}

// Adopt implements decomp.Adopter. Unless it was recalled, a bound that was raised or found before the
// restart holds only as far as a witness still proves it.
func (e *Engine) Adopt(edges iter.Seq[decomp.Placement], hint []graph.Vertex) {
	e.Load(edges)
	if e.recalled {
		for p := range edges {
			e.witnesses.Count(p.From, p.To, 1)
		}
		e.alphaMax = max(e.alphaMax, e.witnesses.Bound())
	} else {
		e.peelHint(hint)
	}
	if e.witnesses.Bound() == 0 || len(e.Forests) > e.capacity() {
		e.peelAll()
	}
	e.enforce()
}
