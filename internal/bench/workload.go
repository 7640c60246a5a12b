// Package bench times an engine alone, on updates that are already in memory.
package bench

import (
	"context"
	"errors"
	"io"

	"coppice/internal/event"
	"coppice/internal/event/graphfile"
	"coppice/internal/graph"
)

// Source yields events until io.EOF. It can go on after a *graphfile.LineError.
type Source interface {
	Next() (event.Event, error)
}

// Workload is a stream as an engine sees it: with vertices numbered, and without
// the events that change nothing.
type Workload struct {
	Events, Ignored, Rejected int64

	updates []graph.Update
	limit   graph.Vertex
}

// Load reads a whole source. A bad line ends it, unless onBadLine is set.
func Load(ctx context.Context, source Source, onBadLine func(*graphfile.LineError)) (*Workload, error) {
	var (
		w     Workload
		names graph.Names
		edges graph.Edges
	)
	for ; ctx.Err() == nil; w.Events++ {
		e, err := source.Next()
		if err == nil {
			w.add(&edges, graph.Update{U: names.Intern(e.U), V: names.Intern(e.V), Insert: e.Op == event.Insert})
			continue
		}
		if errors.Is(err, io.EOF) {
			w.limit = names.Limit()
			return &w, nil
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

func (w *Workload) add(edges *graph.Edges, up graph.Update) {
	id := edges.Find(up.U, up.V)
	switch {
	case up.U == up.V || up.Insert == (id != graph.NoEdge):
		w.Ignored++
		return
	case up.Insert:
		edges.Add(up.U, up.V)
	default:
		edges.Remove(id)
	}
	w.updates = append(w.updates, up)
}
