package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/event/graphfile"
	"coppice/internal/graph"
	"coppice/internal/oracle"
	"coppice/internal/state"
)

// colourRun is one replay of a stream, at one epoch size.
type colourRun struct {
	batch                 int
	samples               []colourSample
	updates, recolourings int64
}

// countColours replays a file once for each batch.
func countColours(ctx context.Context, path string, batches []int, points int) ([]colourRun, error) {
	s, err := loadColourStream(ctx, path)
	if err != nil {
		return nil, err
	}
	s.points = min(points, len(s.events))
	runs := make([]colourRun, len(batches))
	for i, batch := range batches {
		if runs[i], err = s.replay(ctx, batch); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// colourStream is a file's events, in memory.
type colourStream struct {
	names  graph.Names
	events []numberedEvent
	points int
	static []int // by point; the first replay fills it
}

type numberedEvent struct {
	op   event.Op
	u, v graph.Vertex
}

func loadColourStream(ctx context.Context, path string) (*colourStream, error) {
	reader, err := graphfile.Open(path, graphfile.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	var s colourStream
	for ctx.Err() == nil {
		switch e, err := reader.Next(); {
		case err == nil:
			s.events = append(s.events, numberedEvent{e.Op, s.names.Intern(e.U), s.names.Intern(e.V)})
		case !errors.Is(err, io.EOF):
			return nil, err
		case len(s.events) == 0:
			return nil, fmt.Errorf("%s holds no events", path)
		default:
			return &s, nil
		}
	}
	return nil, ctx.Err()
}

func (s *colourStream) replay(ctx context.Context, batch int) (colourRun, error) {
	run := colourRun{batch: batch}
	machine, err := state.NewMachine(state.NewLedger(), engines.Default(), state.Rules{}, "")
	if err != nil {
		return run, err
	}
	for i, e := range s.events {
		machine.Apply(event.Event{Op: e.op, U: s.names.Name(e.u), V: s.names.Name(e.v)})
		run.updates++
		point := len(run.samples)
		atPoint := i+1 == (point+1)*len(s.events)/s.points
		if !atPoint && (i+1)%batch != 0 {
			continue
		}
		stats := machine.CloseEpoch(ignoredChanges{})
		run.updates -= stats.Ignored
		run.recolourings += stats.Recolourings
		if atPoint {
			run.samples = append(run.samples, colourSample{stats.Colours, s.staticAt(point, machine.Ledger())})
		}
		if err := ctx.Err(); err != nil {
			return run, err
		}
	}
	return run, nil
}

// staticAt returns what smallest-last greedy needs at a point, whose graph is in ledger.
func (s *colourStream) staticAt(point int, ledger *state.Ledger) int {
	if point == len(s.static) {
		var edges []oracle.Edge
		for e := range ledger.Edges() {
			edges = append(edges, oracle.Edge{U: int(s.names.Find(e.From)), V: int(s.names.Find(e.To))})
		}
		s.static = append(s.static, oracle.SmallestLast(edges))
	}
	return s.static[point]
}

// ignoredChanges is a state.Sink that keeps nothing.
type ignoredChanges struct{}

func (ignoredChanges) Edge(state.Edge)       {}
func (ignoredChanges) EdgeGone(_, _ []byte)  {}
func (ignoredChanges) Colour([]byte, uint32) {}
func (ignoredChanges) VertexGone([]byte)     {}
