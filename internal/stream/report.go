package stream

import (
	"slices"
	"time"

	"coppice/internal/kafka"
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

func (r *Report) noteTraceParent(headers []kafka.Header) {
	for _, h := range headers {
		if h.Key != "traceparent" || len(r.TraceParents) == maxTraceParents {
			continue
		}
		if !slices.ContainsFunc(r.TraceParents, func(known string) bool { return known == string(h.Value) }) {
			r.TraceParents = append(r.TraceParents, string(h.Value))
		}
	}
}
