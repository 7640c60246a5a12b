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

	updates []update
	limit   graph.Vertex
}

type update struct {
	u, v   graph.Vertex
	insert bool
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
			w.add(&edges, update{names.Intern(e.U), names.Intern(e.V), e.Op == event.Insert})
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

func (w *Workload) add(edges *graph.Edges, up update) {
	id := edges.Find(up.u, up.v)
	switch {
	case up.u == up.v || up.insert == (id != graph.NoEdge):
		w.Ignored++
		return
	case up.insert:
		edges.Add(up.u, up.v)
	default:
		edges.Remove(id)
	}
	w.updates = append(w.updates, up)
}
