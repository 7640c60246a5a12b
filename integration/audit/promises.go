package audit

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"coppice/internal/oracle"
)

func (a *Auditor) checkEdges() error {
	for edge := range a.Model.Edges {
		if _, ok := a.State.Arcs[edge]; !ok {
			return fmt.Errorf("edge %q is missing from the output", edge)
		}
	}
	for edge := range a.State.Arcs {
		if !a.Model.Edges[edge] {
			return fmt.Errorf("edge %q is in the output but not in the input's graph", edge)
		}
	}
	return nil
}

// forests returns the arcs by forest number.
func (s State) forests() map[int][]Arc {
	forests := map[int][]Arc{}
	for _, arc := range s.Arcs {
		forests[arc.Forest] = append(forests[arc.Forest], arc)
	}
	return forests
}

func (s State) checkColours(split Split) error {
	vertices := map[string]bool{}
	for edge := range s.Arcs {
		if !split.colours(edge) {
			continue
		}
		for _, v := range edge {
			if _, ok := s.Colours[v]; !ok {
				return fmt.Errorf("%q has no colour", v)
			}
			vertices[v] = true
		}
		if s.Colours[edge[0]] == s.Colours[edge[1]] {
			return fmt.Errorf("neighbours %q have the same colour", edge)
		}
	}
	limit := split.Shard + max(split.Shards, 1)*2*len(s.forests())
	for v, colour := range s.Colours {
		if !vertices[v] {
			return fmt.Errorf("%q has a colour but no edge", v)
		}
		if colour < 0 || colour > limit {
			return fmt.Errorf("%q has colour %d, outside 0 to %d", v, colour, limit)
		}
	}
	return nil
}

// checkSteady checks that an epoch of n events recoloured at most 2n + 100 vertices.
// A fall in forests or another engine excuses it, as the cap on colours comes first.
func checkSteady(before, after Summary, recoloured int) error {
	events := after.Events - before.Events
	if recoloured <= 2*events+100 || after.Forests < before.Forests || after.Engine != before.Engine {
		return nil
	}
	return fmt.Errorf("%d events recoloured %d vertices", events, recoloured)
}

func (a *Auditor) checkCounts(s Summary) error {
	outDegree, maxOutDegree, vertices := map[string]int{}, 0, map[string]bool{}
	for _, arc := range a.State.Arcs {
		vertices[arc.From], vertices[arc.To] = true, true
		outDegree[arc.From]++
		maxOutDegree = max(maxOutDegree, outDegree[arc.From])
	}
	colours := slices.Compact(slices.Sorted(maps.Values(a.State.Colours)))
	coloured := 0
	if a.Split.on() {
		coloured = len(a.State.Colours)
	}
	count := func(field string, got, want int) error {
		if got != want {
			return fmt.Errorf("the summary has %s %d, want %d", field, got, want)
		}
		return nil
	}
	return errors.Join(
		count("events", s.Events, a.Model.Events),
		count("ignored", s.Ignored, a.Model.Ignored),
		count("rejected", s.Rejected, a.Model.Rejected),
		count("vertices", s.Vertices, len(vertices)),
		count("coloured", s.Coloured, coloured),
		count("edges", s.Edges, len(a.State.Arcs)),
		count("forests", s.Forests, len(a.State.forests())),
		count("max_out_degree", s.MaxOutDegree, maxOutDegree),
		count("colours", s.Colours, len(colours)),
	)
}

// CheckWitness checks that the vertices prove the lower bound.
func (s State) CheckWitness(vertices []string, bound int) error {
	member := map[string]bool{}
	for _, v := range vertices {
		member[v] = true
	}
	inside := 0
	for edge := range s.Arcs {
		if member[edge[0]] && member[edge[1]] {
			inside++
		}
	}
	if bound > 0 && (inside == 0 || inside <= (bound-1)*(len(member)-1)) {
		return fmt.Errorf("%d edges on %d vertices do not prove arboricity %d", inside, len(member), bound)
	}
	return nil
}

// CheckImplicit checks implicit colours of the last epoch. Only where a vertex
// has one out-edge in each forest does the output say where the roots are.
func (a *Auditor) CheckImplicit(answers map[string]string) error {
	colours := map[string]string{}
	for v, answer := range answers {
		var ok bool
		if colours[v], ok = strings.CutPrefix(answer, a.Split.classPrefix()); !ok {
			return fmt.Errorf("%q has implicit colour %q, which does not begin with its class", v, answer)
		}
	}
	if hasSlots(a.Last.Engine) {
		return a.State.CheckImplicit(colours)
	}
	numbers := slices.Sorted(maps.Keys(a.State.forests()))
	digits := "01"
	if a.Last.Engine == fractional {
		digits = "012"
	}
	for v, colour := range colours {
		if _, ok := a.State.Colours[v]; !ok || len(colour) != len(numbers) || strings.Trim(colour, digits) != "" {
			return fmt.Errorf("%q has implicit colour %q, and no edge or not a digit for each of %d forests", v, colour, len(numbers))
		}
	}
	for _, arc := range a.State.Arcs {
		from, to, i := colours[arc.From], colours[arc.To], slices.Index(numbers, arc.Forest)
		if from != "" && to != "" && from[i] == to[i] {
			return fmt.Errorf("the ends of %v have the same digit in implicit colours %q and %q", arc, from, to)
		}
	}
	return nil
}

// CheckImplicit checks that each colour is the parity of its vertex's depth in
// each forest. The forests must have passed their own check.
func (s State) CheckImplicit(colours map[string]string) error {
	forests := s.forests()
	want := map[string]string{}
	for _, forest := range slices.Sorted(maps.Keys(forests)) {
		parent := map[string]string{}
		for _, arc := range forests[forest] {
			parent[arc.From] = arc.To
		}
		for v := range colours {
			depth := 0
			for above := parent[v]; above != ""; above = parent[above] {
				depth++
			}
			want[v] += fmt.Sprint(depth % 2)
		}
	}
	for v, got := range colours {
		if _, ok := s.Colours[v]; !ok {
			return fmt.Errorf("%q has an implicit colour but no edge", v)
		}
		if got != want[v] {
			return fmt.Errorf("%q has implicit colour %q, want %q", v, got, want[v])
		}
	}
	return nil
}

// numbered returns the arcs in the oracle's terms.
func numbered(arcs []Arc) []oracle.Edge {
	index := map[string]int{}
	edges := make([]oracle.Edge, len(arcs))
	for i, arc := range arcs {
		for _, v := range []string{arc.From, arc.To} {
			if _, ok := index[v]; !ok {
				index[v] = len(index)
			}
		}
		edges[i] = oracle.Edge{U: index[arc.From], V: index[arc.To]}
	}
	return edges
}
