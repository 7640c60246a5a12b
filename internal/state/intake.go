package state

import (
	"bytes"
	"slices"
	"time"

	"coppice/internal/decomp"
	"coppice/internal/event"
	"coppice/internal/graph"
)

// Rules say how long an edge lives. The zero value is from its insert to its delete.
type Rules struct {
	// Window, if not 0, ends an edge once the clock is this far past its last insert.
	Window time.Duration
	// CountRepeats keeps an edge until it has been deleted as often as it was inserted.
	CountRepeats bool
}

// Flags of an edge record while an epoch is open.
const (
	touched uint16 = 1 << iota // it is in Intake.touched
	deleted                    // it stays until the epoch closes, in case it comes back
)

// Intake turns events into the updates of a simple graph, and keeps the edge records up with them.
type Intake struct {
	ledger *Ledger
	rules  Rules
	window int64 // in microseconds
	// clock is the event time that the input is known to have reached.
	clock  int64
	expiry expiry
	queue  queue

	live    int // edges, with the queue left out
	touched []touch
	history history
	ignored int64
	// counted holds the updates since it was last emptied.
	counted []graph.Update
	batch   []graph.Update // scratch
}

// touch remembers how an edge was last published.
type touch struct {
	id     graph.EdgeID
	from   graph.Vertex // None if the edge is new
	forest uint16
	stamp  Stamp
}

// NewIntake returns the intake of an empty graph, for a caller that wants the updates alone.
func NewIntake(rules Rules) *Intake { return newIntake(NewLedger(), rules) }

func newIntake(ledger *Ledger, rules Rules) *Intake {
	in := &Intake{ledger: ledger, rules: rules, window: rules.Window.Microseconds(), clock: event.NoTime, live: ledger.edges.Len()}
	if in.window > 0 {
		for id := range ledger.edges.All() {
			in.expiry.add(id, ledger.stampOf(id).Time)
		}
	}
	return in
}

// Advance moves the clock on, which a window expires edges by. It never goes back.
func (in *Intake) Advance(clock int64) { in.clock = max(in.clock, clock) }

// Clock returns the latest time given to Advance, or event.NoTime.
func (in *Intake) Clock() int64 { return in.clock }

// Add queues an event, of which it keeps no part, and reports whether the queue is full.
func (in *Intake) Add(e event.Event) (full bool) {
	if in.isVoid(e) {
		in.ignored++
		return false
	}
	in.queue.add(e, in.clock)
	return len(in.queue.events) == queueSize
}

// isVoid reports whether an event is a self-loop, or already older than the window.
func (in *Intake) isVoid(e event.Event) bool {
	return bytes.Equal(e.U, e.V) || in.window > 0 && e.Time+in.window <= in.clock
}

// Ignore counts an event that has nothing to apply.
func (in *Intake) Ignore() { in.ignored++ }

// Take empties the queue. It returns the updates that come of it, good until the next call, and
// the number of events since the first that changed nothing.
func (in *Intake) Take() (updates []graph.Update, ignored int64) {
	in.counted = in.counted[:0]
	// Each stage takes a batch at a time, so that its cache misses overlap.
	keys := in.queue.keys()
	for events := range slices.Chunk(in.queue.events, decomp.BatchSize) {
		in.resolve(events, keys[:2*len(events)])
		keys = keys[2*len(events):]
		in.ledger.edges.Prefetch(in.batch)
		for i, up := range in.batch {
			in.expire(events[i].clock)
			if up.Insert && !in.insert(up, events[i].time) || !up.Insert && !in.delete(up) {
				in.ignored++
			}
		}
	}
	in.queue.reset()
	in.expire(in.clock)
	return in.counted, in.ignored
}

// resolve turns ids into indices.
func (in *Intake) resolve(events []queued, keys []graph.Key) {
	l := in.ledger
	l.names.Prefetch(keys)
	in.batch = in.batch[:0]
	for i, e := range events {
		u, v := keys[2*i], keys[2*i+1]
		if e.op == event.Insert {
			in.batch = append(in.batch, graph.Update{U: l.internKey(u), V: l.internKey(v), Insert: true})
		} else {
			in.batch = append(in.batch, graph.Update{U: l.names.FindKey(u), V: l.names.FindKey(v)})
		}
	}
}

// insert reports whether it changed anything.
func (in *Intake) insert(up graph.Update, time int64) bool {
	edges := &in.ledger.edges
	id := edges.Find(up.U, up.V)
	switch {
	case id == graph.NoEdge:
		id = edges.Add(up.U, up.V)
		edges.At(id).Flags = touched
		in.touched = append(in.touched, touch{id: id})
	case edges.At(id).Flags&deleted != 0:
		edges.At(id).Flags &^= deleted
	default:
		return in.repeat(id, time)
	}
	if in.rules != (Rules{}) {
		in.ledger.setStamp(id, in.restamp(Stamp{}, time))
	}
	if in.window > 0 {
		in.expiry.add(id, time)
	}
	in.live, in.counted = in.live+1, append(in.counted, up)
	return true
}

// repeat renews or counts an edge that is present, and reports whether the rules do either.
func (in *Intake) repeat(id graph.EdgeID, time int64) bool {
	was := in.ledger.stampOf(id)
	now := in.restamp(was, time)
	if now != was {
		in.touch(id)
		in.ledger.setStamp(id, now)
	}
	return now != was
}

// restamp returns a stamp after one more insert.
func (in *Intake) restamp(s Stamp, time int64) Stamp {
	if in.window > 0 {
		if !s.Timed || s.Time+in.window <= time {
			s = Stamp{Timed: true, Time: time} // it would have expired, had the clock kept up with its partition
		}
		s.Time = max(s.Time, time)
	}
	if in.rules.CountRepeats {
		s.Count = max(s.Count+1, s.Count)
	}
	return s
}

// delete reports whether the edge was present.
func (in *Intake) delete(up graph.Update) bool {
	id := in.ledger.edges.Find(up.U, up.V)
	if !in.isLive(id) {
		return false
	}
	if s := in.ledger.stampOf(id); s.Count > 1 {
		in.touch(id)
		s.Count--
		in.ledger.setStamp(id, s)
	} else {
		in.remove(id)
	}
	return true
}

func (in *Intake) isLive(id graph.EdgeID) bool {
	return id != graph.NoEdge && in.ledger.edges.At(id).Flags&deleted == 0
}

func (in *Intake) remove(id graph.EdgeID) {
	e := in.touch(id)
	e.Flags |= deleted
	if in.window > 0 {
		in.expiry.remove(id)
	}
	in.live, in.counted = in.live-1, append(in.counted, graph.Update{U: e.From, V: e.To})
}

// expire removes the edges whose time is up. A renewal leaves the heap alone, and is noticed here.
func (in *Intake) expire(clock int64) {
	for len(in.expiry.entries) > 0 && in.expiry.entries[0].time+in.window <= clock {
		first := in.expiry.entries[0]
		if renewed := in.ledger.stampOf(first.id).Time; renewed > first.time {
			in.expiry.postponeFirst(renewed)
		} else {
			in.remove(first.id)
		}
	}
}

// touch must come before any change to an edge's record or stamp.
func (in *Intake) touch(id graph.EdgeID) *graph.Edge {
	e := in.ledger.edges.At(id)
	if e.Flags&touched == 0 {
		e.Flags |= touched
		in.history.open.leave(e)
		in.touched = append(in.touched, touch{id, e.From, e.Forest, in.ledger.stampOf(id)})
	}
	return e
}
