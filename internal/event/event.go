// Package event reads edge events: from Kafka records and from graph files.
package event

import "math"

// Op is what an event does to its edge.
type Op uint8

const (
	// Insert adds the edge.
	Insert Op = iota + 1
	// Delete removes the edge.
	Delete
)

// NoTime is the Time of an event that carries none.
const NoTime = math.MinInt64

// MaxIDLength is the longest vertex id, in bytes.
const MaxIDLength = 1024

// Event is one change to the graph.
type Event struct {
	Op Op
	// U and V are the ids of the edge's ends: 1 to MaxIDLength bytes of UTF-8.
	U, V []byte
	// Time is in microseconds since the Unix epoch, or NoTime.
	Time int64
}
