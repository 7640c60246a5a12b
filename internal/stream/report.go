package stream

import (
	"slices"
	"sort"
	"time"
)

// maxTraceParents is as many links as OpenTelemetry keeps on a span by default.
const maxTraceParents = 128

// Report describes one committed epoch by itself, where a Summary gives totals.
type Report struct {
	Shard                      int
	Epoch                      uint64
	Applied, Ignored, Rejected int64
	Flips, Recolourings        int64
	// Changes counts the records published, without the summary.
	Changes int64
	Times
	// TraceParents holds the first few distinct traceparent headers of its input, with Config.Trace.
	TraceParents []string
}

// Events returns the number of its events, of every outcome.
func (r *Report) Events() int64 { return r.Applied + r.Ignored + r.Rejected }

// Times are the moments at which an epoch passed from one stage to the next.
type Times struct {
	Opened, Filled, Closed, Begun, Sent, Committed time.Time
}

// MirrorReport describes one write to Redis, which brought it to Epoch.
type MirrorReport struct {
	Shard        int
	Epoch        uint64
	Begun, Ended time.Time
}

// noteTraces takes those of a block's trace contexts that lie between two offsets.
func (r *Report) noteTraces(traces []traceParent, from, to int64) {
	for _, t := range traces[sort.Search(len(traces), func(i int) bool { return traces[i].offset >= from }):] {
		if t.offset >= to || len(r.TraceParents) == maxTraceParents {
			return
		}
		if !slices.Contains(r.TraceParents, t.value) {
			r.TraceParents = append(r.TraceParents, t.value)
		}
	}
}
