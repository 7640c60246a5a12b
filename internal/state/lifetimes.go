package state

import (
	"time"

	"coppice/internal/graph"
	"coppice/internal/output"
)

// Rules say how long an edge lives. The zero value is from its insert to its delete.
type Rules struct {
	// Window, if not 0, ends an edge once the clock is this far past its last insert.
	Window time.Duration
	// CountRepeats keeps an edge until it has been deleted as often as it was inserted.
	CountRepeats bool
}

// edgeTable is a set of edges with their stamps, which take no memory while they are all zero.
type edgeTable struct {
	graph.Edges
	stamps graph.Paged[output.Stamp]
}

func (t *edgeTable) stamp(id graph.EdgeID) output.Stamp {
	if uint32(id) >= t.stamps.Len() {
		return output.Stamp{}
	}
	return *t.stamps.At(uint32(id))
}

// between returns the stamp of an edge, which is zero if the edge is absent.
func (t *edgeTable) between(u, v graph.Vertex) output.Stamp { return t.stamp(t.Find(u, v)) }

func (t *edgeTable) setStamp(id graph.EdgeID, s output.Stamp) {
	if s == t.stamp(id) {
		return
	}
	for t.stamps.Len() <= uint32(id) {
		t.stamps.Append(output.Stamp{})
	}
	*t.stamps.At(uint32(id)) = s
}

// lifetimes applies Rules. Only they need a record for each edge.
type lifetimes struct {
	*edgeTable
	window  int64 // in microseconds
	counted bool
	expiry  expiry
	// replaced holds the stamps that the open epoch has overwritten, the oldest first.
	replaced []replacedStamp
}

type replacedStamp struct {
	u, v graph.Vertex
	was  output.Stamp
}

// outcome is what an event has done to its edge.
type outcome int

const (
	unchanged outcome = iota
	restamped
	bornOrEnded
)

func newLifetimes(rules Rules, table *edgeTable) *lifetimes {
	if rules == (Rules{}) {
		return nil
	}
	table.Index()
	l := &lifetimes{edgeTable: table, window: rules.Window.Microseconds(), counted: rules.CountRepeats}
	if l.window > 0 {
		for id := range l.All() {
			l.expiry.add(id, l.stamp(id).Time)
		}
	}
	return l
}

func (l *lifetimes) expired(time, clock int64) bool { return l.window > 0 && time+l.window <= clock }

// note applies an event to its edge's stamp.
func (l *lifetimes) note(up graph.Update, time int64) outcome {
	id := l.Find(up.U, up.V)
	was := l.stamp(id)
	switch {
	case up.Insert && id == graph.NoEdge:
		id = l.Add(up.U, up.V)
		if l.restamp(id, l.renewed(was, time)); l.window > 0 {
			l.expiry.add(id, time)
		}
		return bornOrEnded
	case up.Insert:
		return l.restamp(id, l.renewed(was, time))
	case id == graph.NoEdge:
		return unchanged
	case was.Count > 1:
		was.Count--
		return l.restamp(id, was)
	}
	l.end(id)
	return bornOrEnded
}

// renewed returns a stamp after one more insert.
func (l *lifetimes) renewed(s output.Stamp, time int64) output.Stamp {
	if l.window > 0 {
		if !s.Timed || l.expired(s.Time, time) {
			s = output.Stamp{Timed: true, Time: time} // it would have expired, had the clock kept up with its partition
		}
		s.Time = max(s.Time, time)
	}
	if l.counted {
		s.Count = max(s.Count+1, s.Count)
	}
	return s
}

func (l *lifetimes) restamp(id graph.EdgeID, now output.Stamp) outcome {
	was := l.stamp(id)
	if now == was {
		return unchanged
	}
	l.replaced = append(l.replaced, replacedStamp{l.At(id).From, l.At(id).To, was})
	l.setStamp(id, now)
	return restamped
}

func (l *lifetimes) end(id graph.EdgeID) {
	if l.restamp(id, output.Stamp{}); l.window > 0 {
		l.expiry.remove(id)
	}
	l.Remove(id)
}

// nextExpired ends an edge whose time is up, if there is one. A renewal leaves the heap alone, and
// is noticed here.
func (l *lifetimes) nextExpired(clock int64) (graph.Update, bool) {
	for l.expiry.Len() > 0 && l.expired(l.expiry.entries[0].time, clock) {
		first := l.expiry.entries[0]
		if renewed := l.stamp(first.id).Time; renewed > first.time {
			l.expiry.postponeFirst(renewed)
			continue
		}
		e := *l.At(first.id)
		l.end(first.id)
		return graph.Update{U: e.From, V: e.To}, true
	}
	return graph.Update{}, false
}
