package main

import (
	"context"

	"coppice/internal/engines"
	"coppice/internal/oracle"
	"coppice/internal/state"
)

// colourRun is one replay of a stream, at one epoch size.
type colourRun struct {
	batch                 int
	samples               []colourSample
	updates, recolourings int64
	// busiest is the epoch whose recolourings came nearest to its allowance.
	busiest epochLoad
}

func (r *colourRun) addEpoch(load epochLoad, ignored int64) {
	r.updates += load.events - ignored
	r.recolourings += load.recolourings
	if load.share() >= r.busiest.share() {
		r.busiest = load
	}
}

// epochLoad is an epoch's size, and how many existing vertices it recoloured.
type epochLoad struct{ events, recolourings int64 }

// allowance is the most recolourings that the epoch may have.
func (l epochLoad) allowance() int64 { return 2*l.events + 100 }
func (l epochLoad) share() float64   { return float64(l.recolourings) / float64(l.allowance()) }

// countColours replays a file once for each batch.
func countColours(ctx context.Context, path string, batches []int, points int) ([]colourRun, error) {
	loaded, err := loadStream(ctx, path)
	if err != nil {
		return nil, err
	}
	s := colourStream{loadedStream: loaded, points: min(points, len(loaded.events))}
	runs := make([]colourRun, len(batches))
	for i, batch := range batches {
		if runs[i], err = s.replay(ctx, batch); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// colourStream is a stream with the points at which its colours are compared.
type colourStream struct {
	*loadedStream
	points int
	static []int // by point; the first replay fills it
}

func (s *colourStream) replay(ctx context.Context, batch int) (colourRun, error) {
	run := colourRun{batch: batch}
	machine, err := state.NewMachine(state.NewLedger(), state.Config{Engine: engines.Default()}, "")
	if err != nil {
		return run, err
	}
	inEpoch := int64(0)
	for i := range s.events {
		machine.Apply(s.event(i))
		inEpoch++
		point := len(run.samples)
		atPoint := i+1 == (point+1)*len(s.events)/s.points
		if !atPoint && (i+1)%batch != 0 {
			continue
		}
		stats := machine.Close(state.CaughtUp)
		run.addEpoch(epochLoad{inEpoch, stats.Recolourings}, stats.Ignored)
		inEpoch = 0
		if atPoint {
			run.samples = append(run.samples, colourSample{stats.Colours, s.staticAt(point, machine)})
		}
		if err := ctx.Err(); err != nil {
			return run, err
		}
	}
	return run, nil
}

// staticAt returns what smallest-last greedy needs at a point, whose graph is in machine.
func (s *colourStream) staticAt(point int, machine *state.Machine) int {
	if point == len(s.static) {
		var edges []oracle.Edge
		snapshot := state.NewSnapshot(machine.Edges())
		machine.Save(snapshot)
		for e := range snapshot.Edges {
			edges = append(edges, oracle.Edge{U: int(s.names.Find(e.From)), V: int(s.names.Find(e.To))})
		}
		s.static = append(s.static, oracle.SmallestLast(edges))
	}
	return s.static[point]
}
