// Package compare times the default engine beside a peer on a folder of streams,
// and presents the results.
package compare

import (
	"math"
	"slices"
	"strings"

	"coppice/internal/timing"
)

// Results are the measurements of one series of alternating runs.
type Results struct {
	Streams []Stream `json:"streams"`
}

// Stream holds the measurements on one stream.
type Stream struct {
	Name        string `json:"name"`
	Updates     int    `json:"updates"`
	Forests     int    `json:"forests"`
	Allocations uint64 `json:"allocations"`
	// Latency is nil if its run did not finish.
	Latency *timing.Latency `json:"latency,omitempty"`

	Ours   Timing `json:"ours"`
	Slack0 Timing `json:"slack_0,omitzero"`
	Exact  Timing `json:"peer_exact,omitzero"`
	BFS    Timing `json:"peer_bfs,omitzero"`
}

// Timing holds the runs of one contender on one stream.
type Timing struct {
	Seconds []float64 `json:"seconds,omitempty"`
	// TimedOutAfter is the limit, in seconds, that a run exceeded; or 0.
	TimedOutAfter float64 `json:"timed_out_after,omitempty"`
}

// unknown stands for a figure that was not measured, and spreads to all that depend on it.
var unknown = math.NaN()

// median is unknown if there was no run, or if one timed out.
func (t Timing) median() float64 {
	n := len(t.Seconds)
	if n == 0 || t.TimedOutAfter > 0 {
		return unknown
	}
	sorted := slices.Sorted(slices.Values(t.Seconds))
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

func (s Stream) hard() bool { return strings.HasPrefix(s.Name, "hard-") }

func (s Stream) perUpdate(total float64) float64 {
	if s.Updates == 0 {
		return unknown
	}
	return total / float64(s.Updates)
}

func (s Stream) cost() float64            { return s.perUpdate(s.Ours.median()) }
func (s Stream) speedOverExact() float64  { return s.Exact.median() / s.Ours.median() }
func (s Stream) slack0OverExact() float64 { return s.Slack0.median() / s.Exact.median() }

func (s Stream) speedOverFaster() float64 {
	exact, bfs := s.Exact.median(), s.BFS.median()
	switch {
	case s.Exact.TimedOutAfter > 0:
		exact = bfs
	case s.BFS.TimedOutAfter > 0:
		bfs = exact
	}
	return min(exact, bfs) / s.Ours.median()
}
