// Package timing times an engine alone, on updates that are already in memory.
package timing

import (
	"context"
	"errors"
	"io"

	"coppice/internal/event/graphfile"
	"coppice/internal/graph"
	"coppice/internal/state"
)

// Workload is a stream as an engine sees it: with vertices numbered, and without
// the events that change nothing.
type Workload struct {
	Events, Ignored, Rejected int64

	updates []graph.Update
	limit   graph.Vertex
}

// Load reads a whole source. A bad line ends it, unless onBadLine is set.
func Load(ctx context.Context, source graphfile.Source, rules state.Rules, onBadLine func(*graphfile.LineError)) (*Workload, error) {
	w, intake := new(Workload), state.NewIntake(rules)
	for ; ctx.Err() == nil; w.Events++ {
		e, err := source.Next()
		if err == nil {
			if intake.Advance(e.Time); intake.Add(e) {
				w.take(intake)
			}
			continue
		}
		if errors.Is(err, io.EOF) {
			w.take(intake)
			return w, nil
		}
		bad, ok := errors.AsType[*graphfile.LineError](err)
		if !ok || onBadLine == nil {
			return nil, err
		}
		onBadLine(bad)
		w.Rejected++
	}
	return nil, ctx.Err()
}

func (w *Workload) take(intake *state.Intake) {
	updates := intake.Take()
	w.updates, w.Ignored = append(w.updates, updates...), intake.Ignored()
	for _, up := range updates {
		w.limit = max(w.limit, up.U+1, up.V+1)
	}
}
