package timing

import (
	"context"
	"runtime"
	"slices"
	"time"

	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/state"
)

// Result is what one pass over a workload cost.
type Result struct {
	Seconds float64 `json:"seconds"`
	// Updates counts the events that changed the graph.
	Updates int `json:"updates"`
	// Flips counts the times that an edge already placed was turned or moved.
	Flips int `json:"flips"`
	// MovesPerUpdate is Flips over Updates.
	MovesPerUpdate float64 `json:"moves_per_update"`
	Allocations    uint64  `json:"allocations"`
}

// Latency describes the time of single updates, the clock's own cost included.
type Latency struct {
	P999    float64 `json:"p999_seconds"`
	Longest float64 `json:"longest_seconds"`
}

// Run times an empty engine on the whole workload, its log of changes included.
func (w *Workload) Run(ctx context.Context, engine decomp.Engine) (Result, error) {
	result := Result{Updates: len(w.updates)}
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start := time.Now()
	for some := range slices.Chunk(w.updates, decomp.BatchSize) {
		decomp.Apply(engine, some)
		result.Flips += entries(engine.Changes())
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
	}
	result.Seconds = time.Since(start).Seconds()
	runtime.ReadMemStats(&after)
	result.Allocations = after.Mallocs - before.Mallocs
	for _, up := range w.updates {
		if up.Insert {
			result.Flips--
		}
	}
	result.MovesPerUpdate = float64(result.Flips) / float64(max(result.Updates, 1))
	return result, nil
}

// entries counts the moves by which an edge enters a placement.
func entries(moves []decomp.Move) (n int) {
	for _, move := range moves {
		if !move.Leaves {
			n++
		}
	}
	return n
}

// Latency times an empty engine on each update by itself.
func (w *Workload) Latency(ctx context.Context, engine decomp.Engine) (Latency, error) {
	if len(w.updates) == 0 {
		return Latency{}, nil
	}
	times := make([]time.Duration, len(w.updates))
	runtime.GC()
	for i := range w.updates {
		start := time.Now()
		decomp.Apply(engine, w.updates[i:i+1])
		engine.Changes()
		times[i] = time.Since(start)
		if err := ctx.Err(); err != nil {
			return Latency{}, err
		}
	}
	slices.Sort(times)
	return Latency{P999: times[len(times)*999/1000].Seconds(), Longest: times[len(times)-1].Seconds()}, nil
}

// Describe returns the figures of an engine that has run the workload.
func (w *Workload) Describe(engine decomp.Engine) state.Stats {
	stats := state.Stats{AlphaMax: decomp.AlphaMaxOf(engine)}
	stats.ArboricityAtLeast = engine.Witness().Bound()
	degree, forests := make([]int32, w.limit), map[uint32]bool{}
	for _, up := range w.updates {
		change := int32(-1)
		if up.Insert {
			change = 1
		}
		degree[up.U] += change
		degree[up.V] += change
	}
	var out []decomp.Placement
	for v := range degree {
		if degree[v] == 0 {
			continue
		}
		out = engine.AppendOut(out[:0], graph.Vertex(v))
		stats.Vertices++
		stats.Edges += len(out)
		stats.MaxOutDegree = max(stats.MaxOutDegree, len(out))
		for _, p := range out {
			forests[p.Forest] = true
		}
	}
	stats.Forests = len(forests)
	return stats
}
