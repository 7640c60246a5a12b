// Package versus measures builds in turn, so that a machine whose speed drifts favours neither,
// and prints their figures side by side.
package versus

import (
	"fmt"
	"math"
	"slices"
)

// Build is a pair of binaries, and further variables to run them with.
type Build struct {
	Processor, Producer string
	Env                 []string
}

// Runs holds what each run gave, by contender and then by round.
type Runs[T any] [][]T

// Alternate measures every contender once a round. They take turns to go first.
func Alternate[C, T any](contenders []C, rounds int, measure func(C) (T, error)) (Runs[T], error) {
	runs := make(Runs[T], len(contenders))
	for round := range rounds {
		for turn := range contenders {
			i := (round + turn) % len(contenders)
			result, err := measure(contenders[i])
			if err != nil {
				return nil, fmt.Errorf("round %d: %w", round+1, err)
			}
			runs[i] = append(runs[i], result)
		}
	}
	return runs, nil
}

// Of picks one figure from every run.
func (r Runs[T]) Of(pick func(T) float64) Figure {
	figure := make(Figure, len(r))
	for i, results := range r {
		for _, result := range results {
			figure[i] = append(figure[i], pick(result))
		}
	}
	return figure
}

// Figure is the samples of one measure: this build's, and then the release's if there is one.
type Figure [][]float64

// Median returns the median of one contender's samples.
func (f Figure) Median(contender int) float64 {
	sorted := slices.Sorted(slices.Values(f[contender]))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// Ratio returns the first contender's median over the second's, or NaN if there is no second.
func (f Figure) Ratio() float64 {
	if len(f) < 2 {
		return math.NaN()
	}
	return f.Median(0) / f.Median(1)
}

// GeometricMean returns, for each contender, that of its medians in some figures.
func GeometricMean(figures []Figure) Figure {
	mean := make(Figure, len(figures[0]))
	for i := range mean {
		sum := 0.0
		for _, f := range figures {
			sum += math.Log(f.Median(i))
		}
		mean[i] = []float64{math.Exp(sum / float64(len(figures)))}
	}
	return mean
}
