package audit

import (
	"fmt"
	"maps"
	"slices"

	"coppice/internal/oracle"
)

const (
	certified  = "certified"
	fractional = "fractional"
	surplus    = "surplus"
	acyclic    = "acyclic"
)

// exactUpTo is the most edges on which bounds are held against the exact
// arboricity. A larger graph needs CheckWitness.
const exactUpTo = 1000

// hasSlots reports whether a vertex has at most one out-edge in each forest.
func hasSlots(engine string) bool { return engine == certified || engine == acyclic }

func (s State) checkForests(engine string) error {
	for forest, arcs := range s.forests() {
		hasParent := map[string]bool{}
		for _, arc := range arcs {
			if hasParent[arc.From] && hasSlots(engine) {
				return fmt.Errorf("%q has two out-edges in forest %d", arc.From, forest)
			}
			hasParent[arc.From] = true
		}
		switch edges := numbered(arcs); {
		case engine != fractional && !oracle.IsForest(edges):
			return fmt.Errorf("forest %d has a cycle", forest)
		case !oracle.IsPseudoforest(edges):
			return fmt.Errorf("pseudoforest %d has two cycles in one component", forest)
		}
	}
	return nil
}

// checkBounds checks the lower bound, and the promise of the summary's engine.
func (a *Auditor) checkBounds(s Summary) error {
	edges := numbered(slices.Collect(maps.Values(a.State.Arcs)))
	alpha := s.MaxOutDegree + 1 // at most
	if len(edges) <= exactUpTo {
		alpha = oracle.Arboricity(edges)
	} else if s.Engine != fractional {
		alpha = min(alpha, s.Forests)
	}
	if s.ArboricityAtLeast > alpha {
		return fmt.Errorf("the lower bound %d is false: %d forests suffice", s.ArboricityAtLeast, alpha)
	}
	switch s.Engine {
	case certified:
		if s.Forests > s.ArboricityAtLeast+a.slack {
			return fmt.Errorf("%d forests exceed the lower bound %d plus slack %d", s.Forests, s.ArboricityAtLeast, a.slack)
		}
	case fractional, surplus:
		return a.State.checkRounded(s, alpha)
	case acyclic:
		if d := 2*s.AlphaMax + 1; max(s.Forests, s.MaxOutDegree) > d {
			return fmt.Errorf("%d forests or out-degree %d exceed 2·%d + 1", s.Forests, s.MaxOutDegree, s.AlphaMax)
		}
		if !oracle.IsAcyclic(edges) {
			return fmt.Errorf("engine %s left a directed cycle", s.Engine)
		}
	default:
		return fmt.Errorf("the promise of engine %q is not known", s.Engine)
	}
	return nil
}

// checkRounded checks the engines that round a fractional orientation.
func (s State) checkRounded(summary Summary, alpha int) error {
	stretched, cyclic := int((1+summary.Epsilon)*float64(alpha)), 0
	for _, arcs := range s.forests() {
		if !oracle.IsForest(numbered(arcs)) {
			cyclic++
		}
	}
	switch {
	case summary.MaxOutDegree > stretched+2:
		return fmt.Errorf("out-degree %d exceeds ⌊(1+%v)·%d⌋ + 2", summary.MaxOutDegree, summary.Epsilon, alpha)
	case summary.Engine == surplus && summary.Forests > alpha+2:
		return fmt.Errorf("%d forests exceed the arboricity %d plus 2", summary.Forests, alpha)
	case summary.Engine == fractional && max(cyclic, summary.Forests-1) > stretched:
		return fmt.Errorf("%d parts, %d with cycles, exceed one forest and %d pseudoforests", summary.Forests, cyclic, stretched)
	}
	return nil
}
