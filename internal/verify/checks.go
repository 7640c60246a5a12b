package verify

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"coppice/internal/oracle"
)

func (a *audit) checkEdges(in *input) error {
	if a.SkipInput {
		return nil
	}
	hint, open := "", 0
	if theirs := a.summary.Fields; theirs != "" && theirs != a.Fields.String() {
		hint = "; check that the flags are the processor's, which had --fields " + theirs
	} else if in.rejected > a.summary.Rejected {
		hint = "; more of the input is unreadable than was rejected, so check that --fields is the processor's, and --schema-registry too"
	}
	for key := range a.output.arcs {
		if !in.mayExist(in.edges[key]) {
			return brokenf(Edges, "edge %s is published, but the input does not leave it in the graph%s", a.output.describe(key), hint)
		}
	}
	for key, p := range in.edges {
		if _, published := a.output.arcs[key]; in.mustExist(p) && !published {
			return brokenf(Edges, "edge %s is in the input, but is not published%s", a.output.describe(key), hint)
		}
		if in.mayExist(p) && !in.mustExist(p) {
			open++
		}
	}
	if open > 0 {
		a.leave("%d edges whose fate depends on the order between partitions, or on how late an event came", open)
	}
	return nil
}

// hasSlots reports whether the engine gives a vertex at most one out-edge in each forest.
func (a *audit) hasSlots() bool {
	return a.summary.Engine == "certified" || a.summary.Engine == "acyclic"
}

func edgesOf(arcs []arc) []oracle.Edge {
	edges := make([]oracle.Edge, len(arcs))
	for i, e := range arcs {
		edges[i] = oracle.Edge{U: int(e.from), V: int(e.to)}
	}
	return edges
}

func (a *audit) checkForests() error {
	for forest, arcs := range a.output.forests() {
		if edges := edgesOf(arcs); a.summary.Engine != "fractional" && !oracle.IsForest(edges) {
			return brokenf(Forests, "forest %d has a cycle", forest)
		} else if a.summary.Engine == "fractional" && !oracle.IsPseudoforest(edges) {
			return brokenf(Forests, "pseudoforest %d has two cycles in one component", forest)
		}
		hasParent := map[int32]bool{}
		for _, e := range arcs {
			if hasParent[e.from] && a.hasSlots() {
				return brokenf(Forests, "vertex %q has two out-edges in forest %d", a.output.names[e.from], forest)
			}
			hasParent[e.from] = true
		}
	}
	if a.summary.Engine == "acyclic" && !oracle.IsAcyclic(edgesOf(slices.Collect(maps.Values(a.output.arcs)))) {
		return brokenf(Forests, "the orientation has a directed cycle")
	}
	return nil
}

func (a *audit) checkColours() error {
	o, edges, most := a.output, a.edgesToColour(), 2*len(a.output.forests())
	needs := make([]bool, len(o.names))
	for _, key := range edges {
		needs[key[0]], needs[key[1]] = true, true
	}
	for v, needed := range needs {
		switch colour, has := o.colours[int32(v)]; {
		case needed && !has:
			return brokenf(Colours, "vertex %q has no colour", o.names[v])
		case !needed && has:
			return brokenf(Colours, "vertex %q has a colour but no edge that needs it", o.names[v])
		case int(a.portion.Local(uint32(colour))) > most:
			return brokenf(Colours, "vertex %q has colour %d, above twice the forests, which allows %d", o.names[v], colour, a.portion.Colour(uint32(most)))
		}
	}
	for _, key := range edges {
		if colour := o.colours[key[0]]; colour == o.colours[key[1]] {
			return brokenf(Colours, "both ends of edge %s have colour %d", o.describe(key), colour)
		}
	}
	return nil
}

func (a *audit) checkCounts(in *input) error {
	s, o := a.summary, a.output
	degrees, out := o.degrees()
	type count struct {
		field       string
		said, found int
	}
	counts := []count{
		{"edges", s.Edges, len(o.arcs)},
		{"vertices", s.Vertices, len(slices.DeleteFunc(degrees, func(d int) bool { return d == 0 }))},
		{"coloured", s.ColouredVertices(), len(o.colours)},
		{"forests", s.Forests, len(o.forests())},
		{"max_out_degree", s.MaxOutDegree, slices.Max(append(out, 0))},
		{"colours", s.Colours, len(slices.Compact(slices.Sorted(maps.Values(o.colours))))},
	}
	if in.forgotten {
		counts = append(counts, count{"events", int(s.Events), int(in.events)})
		a.leave("the counts of rejected and ignored events, as retention has taken rejects")
	} else if !a.SkipInput {
		counts = append(counts, count{"events", int(s.Events), int(in.events)}, count{"rejected", int(s.Rejected), int(in.rejected)})
		if in.window == 0 && !in.interleaved {
			counts = append(counts, count{"ignored", int(s.Ignored), int(in.ignored)})
		} else {
			a.leave("the count of ignored events, which depends on the order between partitions or on the window's clock")
		}
	}
	for _, c := range counts {
		if c.said != c.found {
			return brokenf(Summary, "%s is %d in the summary, but %d in the topics", c.field, c.said, c.found)
		}
	}
	return nil
}

// checkBounds checks the lower bound, and the promise of the summary's engine.
func (a *audit) checkBounds(ctx context.Context) error {
	s := a.summary
	alpha := 0 // the least arboricity at which the engine's promise holds
	switch s.Engine {
	case "certified":
		if slack := *cmp.Or(s.Slack, new(0)); s.Forests > s.ArboricityAtLeast+slack {
			return brokenf(Forests, "%d forests exceed the lower bound %d plus the slack %d", s.Forests, s.ArboricityAtLeast, slack)
		}
	case "acyclic":
		if most := 2*s.AlphaMax + 1; max(s.Forests, s.MaxOutDegree) > most {
			return brokenf(Forests, "%d forests or out-degree %d exceed the limit of %d", s.Forests, s.MaxOutDegree, most)
		}
	case "fractional", "surplus":
		stretched := s.MaxOutDegree - 2
		if s.Engine == "fractional" {
			stretched = max(stretched, s.Forests-1)
		} else {
			alpha = s.Forests - 2
		}
		for int((1+max(s.Epsilon, 0))*float64(alpha)) < stretched {
			alpha++
		}
	default:
		if s.Epoch > 0 {
			return brokenf(Summary, "there is no engine %q", s.Engine)
		}
	}
	if a.refutes(ctx, s.ArboricityAtLeast) {
		return brokenf(Summary, "arboricity_at_least is %d, but fewer forests can hold the graph", s.ArboricityAtLeast)
	}
	if alpha > s.ArboricityAtLeast && a.refutes(ctx, alpha) {
		return brokenf(Forests, "engine %s may have %d forests and out-degree %d only at an arboricity of %d, and the graph's is lower",
			s.Engine, s.Forests, s.MaxOutDegree, alpha)
	}
	return nil
}

// refutes reports whether the arboricity is known to be below a bound.
func (a *audit) refutes(ctx context.Context, bound int) bool {
	needed, decided := needsForests(ctx, len(a.output.names), slices.Collect(maps.Keys(a.output.arcs)), bound)
	if !decided {
		a.leave("that the arboricity is at least %d, for the search was too long; /v1/witness has the processor's proof", bound)
	}
	return decided && !needed
}
