// Package growth measures how each engine's work grows with the graph, at a fixed arboricity.
//
// Work is counted, not timed: the engine's elementary steps, its moves, and one for the update.
// So the results are the same on every machine, however busy.
package growth

import (
	"context"
	"fmt"
	"io"

	"coppice/internal/decomp"
	"coppice/internal/engines"
	"coppice/internal/graph"
)

// Options says what to measure.
type Options struct {
	Streams []string
	Sizes   []int // in vertices, rising
	// Once a graph is built, Updates are measured, or as many as it has vertices if that is more.
	// Budget ends that early, after so many steps.
	Updates, Budget int
	// BuildBudget leaves out an engine that, at its pace on the size before, would take more steps to build the graph.
	BuildBudget int
	Progress    io.Writer
}

// Point is the work of one engine on one graph.
type Point struct {
	Stream, Engine string
	Vertices       int
	// Arboricity is what the engine's witness proves at the end.
	Arboricity int
	// Build and Churn are the work while the graph is built, and afterwards.
	Build, Churn Cost
}

// Cost is the work of some updates.
type Cost struct{ Updates, Steps, Longest int }

// Mean returns the steps of an update.
func (c Cost) Mean() float64 { return float64(c.Steps) / float64(max(c.Updates, 1)) }

// contender is an engine with its settings, and its look in the chart.
type contender struct {
	label, engine string
	slack         int
	colour, shape string
}

// They differ in shape as well as in colour, and each colour shows on white and on black.
var contenders = []contender{
	{"certified", engines.Certified, 1, "#1f9d55", "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0"},
	{"certified --slack 0", engines.Certified, 0, "#e5534b", "m0 5l5-9h-10z"},
	{"acyclic", engines.Acyclic, 0, "#539bf5", "m0-5l5 5l-5 5l-5-5z"},
	{"fractional", engines.Fractional, 0, "#a371f7", "m0-5l5 9h-10z"},
	{"surplus", engines.Surplus, 0, "#d9730d", "m-4-4h8v8h-8z"},
}

// Measure runs every engine on every stream and size. After an error it returns what it has.
func Measure(ctx context.Context, o Options) (results Results, err error) {
	for _, stream := range o.Streams {
		for _, vertices := range o.Sizes {
			w, err := newWorkload(stream, vertices, max(o.Updates, vertices))
			if err != nil {
				return results, err
			}
			for _, c := range contenders {
				if before := results.line(stream, c); len(before) > 0 && before[len(before)-1].Build.Mean()*float64(len(w.build)) > float64(o.BuildBudget) {
					fmt.Fprintf(o.Progress, "%s, %d vertices, %s: too much work to build\n", stream, vertices, c.label)
					continue
				}
				p := Point{Stream: stream, Engine: c.label, Vertices: vertices}
				if err := p.measure(ctx, c, w, o.Budget); err != nil {
					return results, err
				}
				fmt.Fprintf(o.Progress, "%s, %d vertices, %s: %.0f steps an update\n", stream, vertices, c.label, p.Churn.Mean())
				results = append(results, p)
			}
		}
	}
	return results, nil
}

func (p *Point) measure(ctx context.Context, c contender, w workload, budget int) error {
	config := engines.Default()
	config.Name, config.Slack = c.engine, c.slack
	engine, err := config.New()
	if err != nil {
		return err
	}
	counted, ok := engine.(decomp.Counted)
	if !ok {
		return fmt.Errorf("%s does not count its work", c.engine)
	}
	p.Build = costOf(ctx, counted, w.build, 0)
	p.Churn = costOf(ctx, counted, w.churn, budget)
	p.Arboricity = engine.Witness().Bound()
	return ctx.Err()
}

// costOf makes updates until they have cost the budget, if that is not 0.
func costOf(ctx context.Context, engine decomp.Counted, updates []graph.Update, budget int) (c Cost) {
	done := engine.Work()
	for _, up := range updates {
		if budget > 0 && c.Steps >= budget || ctx.Err() != nil {
			break
		}
		if up.Insert {
			engine.Insert(up.U, up.V)
		} else {
			engine.Delete(up.U, up.V)
		}
		work := engine.Work()
		steps := 1 + work - done
		for _, move := range engine.Changes() {
			if !move.Leaves { // which only some engines log
				steps++
			}
		}
		c, done = Cost{c.Updates + 1, c.Steps + steps, max(c.Longest, steps)}, work
	}
	return c
}
