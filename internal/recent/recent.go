// Package recent keeps the last few minutes of a shard for the status page.
package recent

import (
	"slices"
	"strings"
	"sync"
	"time"

	"coppice/internal/output"
)

const (
	keptPoints = 900
	// KeptRejects is how many of the latest rejects are shown.
	KeptRejects = 20
	// pointInterval is the least time between two points, unless the forests or their bound have moved.
	pointInterval = time.Second
	shownBytes    = 200
)

// Point is a shard's state at the end of one epoch.
type Point struct {
	Time              time.Time `json:"time"`
	Epoch             uint64    `json:"epoch"`
	Events            int64     `json:"events"`
	Lag               int64     `json:"lag"`
	Edges             int       `json:"edges"`
	Forests           int       `json:"forests"`
	ArboricityAtLeast int       `json:"arboricity_at_least"`
}

// Reject is a rejected record, cut short.
type Reject struct {
	Epoch     uint64 `json:"epoch"`
	Topic     string `json:"topic"`
	Partition int    `json:"partition"`
	Offset    int64  `json:"offset"`
	Reason    string `json:"reason"`
	Value     string `json:"value"`
}

// Recent is what a shard has done lately in this process, the oldest first.
type Recent struct {
	Epoch   uint64   `json:"epoch"`
	Points  []Point  `json:"points"`
	Rejects []Reject `json:"rejects"`
}

// Log is safe for concurrent use. The zero value is empty.
type Log struct {
	mu sync.Mutex
	Recent
}

// Copy returns all that the log holds.
func (l *Log) Copy() Recent {
	l.mu.Lock()
	defer l.mu.Unlock()
	return Recent{l.Epoch, append([]Point{}, l.Points...), append([]Reject{}, l.Rejects...)}
}

// Note adds an epoch, with its rejects, of which there need be no more than KeptRejects.
func (l *Log) Note(s output.Summary, lag int64, rejects []Reject, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	point := Point{now, s.Epoch, s.Events, lag, s.Edges, s.Forests, s.ArboricityAtLeast}
	// The last point always follows the newest epoch. It stays once it differs enough from the one before.
	if n := len(l.Points); n >= 2 {
		last, before := l.Points[n-1], l.Points[n-2]
		if last.Time.Sub(before.Time) < pointInterval && now.Sub(last.Time) < pointInterval &&
			last.Forests == before.Forests && last.ArboricityAtLeast == before.ArboricityAtLeast {
			l.Points = l.Points[:n-1]
		}
	}
	l.Epoch, l.Points = s.Epoch, keepLast(append(l.Points, point), keptPoints)
	for _, r := range rejects {
		r.Epoch, r.Value = s.Epoch, strings.Clone(strings.ToValidUTF8(r.Value[:min(len(r.Value), shownBytes)], "\uFFFD"))
		l.Rejects = keepLast(append(l.Rejects, r), KeptRejects)
	}
}

func keepLast[T any](s []T, n int) []T { return slices.Delete(s, 0, max(len(s)-n, 0)) }
