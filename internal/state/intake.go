package state

import (
	"bytes"

	"coppice/internal/decomp"
	"coppice/internal/event"
	"coppice/internal/graph"
	"coppice/internal/share"
)

// Follower hears of each update that needs colouring, just after the graph has had it.
type Follower interface {
	// Prefetch is told of updates that may come next, and only warms the processor's cache.
	Prefetch([]graph.Update)
	Inserted(u, v graph.Vertex)
	Deleted(u, v graph.Vertex)
}

// Intake keeps a simple graph, and turns events into its updates. It takes them a batch at a time,
// each step for all of them before the next, so that their cache misses overlap.
type Intake struct {
	names      *graph.Names
	neighbours *adjacency
	lifetimes  *lifetimes // nil under the zero Rules
	follower   Follower
	edges      int
	clock      int64 // the event time that the input is known to have reached
	ignored    int64
	missed     []string // see Epoch.Missed

	queue    []queued
	ids      []byte // of the queue, back to back
	deletion deletion
	sweep    share.Sweep

	keys            []graph.Key // scratch, like the rest
	ends            []graph.Vertex
	wanted, updates []graph.Update
}

type queued struct {
	op          event.Op
	endU, endV  int32 // in Intake.ids
	time, clock int64
}

// NewIntake returns the intake of an empty graph, for a caller that wants the updates alone.
func NewIntake(rules Rules) *Intake {
	return newIntake(NewLedger(), rules, new(adjacency), nobody{})
}

func newIntake(l *Ledger, rules Rules, neighbours *adjacency, follower Follower) *Intake {
	return &Intake{
		names: l.names, neighbours: neighbours, lifetimes: newLifetimes(rules, l.table), follower: follower,
		edges: l.table.Len(), clock: event.NoTime,
	}
}

type nobody struct{}

func (nobody) Prefetch([]graph.Update)    {}
func (nobody) Inserted(_, _ graph.Vertex) {}
func (nobody) Deleted(_, _ graph.Vertex)  {}

// Advance moves the clock on, which a window expires edges by. It never goes back.
func (in *Intake) Advance(clock int64) { in.clock = max(in.clock, clock) }

// Clock returns the latest time given to Advance, or event.NoTime.
func (in *Intake) Clock() int64 { return in.clock }

// Ignored returns the number of events that changed nothing, of those that have been taken.
func (in *Intake) Ignored() int64 { return in.ignored }

// Add queues an event, of which it keeps no part, and reports whether Take must come next.
func (in *Intake) Add(e event.Event) (full bool) {
	if in.isVoid(e) {
		if e.Op != event.DeleteVertex || !in.neighbours.split.On() { // or every shard would count it
			in.ignored++
		}
		return false
	}
	if e.Op == event.DeleteVertex {
		in.deletion = deletion{append(in.deletion.id, e.U...), e.Copy}
		return true
	}
	endU := len(in.ids) + len(e.U)
	in.ids = append(append(in.ids, e.U...), e.V...)
	in.queue = append(in.queue, queued{e.Op, int32(endU), int32(len(in.ids)), e.Time, in.clock})
	return len(in.queue) == decomp.BatchSize
}

// isVoid reports whether an event has no edge, is a self-loop, or is already older than the window.
func (in *Intake) isVoid(e event.Event) bool {
	return bytes.Equal(e.U, e.V) || in.lifetimes != nil && in.lifetimes.expired(e.Time, in.clock)
}

// Take applies the queued events, and returns the updates that came of them, good until the next call.
func (in *Intake) Take() []graph.Update {
	in.resolve()
	in.neighbours.prefetch(in.wanted)
	in.follower.Prefetch(in.wanted)
	if in.updates = in.updates[:0]; in.lifetimes != nil {
		in.takeByRules()
	} else {
		for i, up := range in.wanted {
			if !in.update(up) {
				in.ignore(i)
			}
		}
	}
	if in.queue, in.ids = in.queue[:0], in.ids[:0]; len(in.deletion.id) > 0 {
		in.deleteVertex()
	}
	return in.updates
}

// ignore counts a queued event that has changed nothing.
func (in *Intake) ignore(i int) {
	const keptMisses = 16
	if in.ignored++; !in.wanted[i].Insert && len(in.missed) < keptMisses {
		in.missed = append(in.missed, string(event.AppendKey(nil, in.keys[2*i].Name, in.keys[2*i+1].Name)))
	}
}

// resolve turns the queue's ids into indices. Only an insert gives out new ones.
func (in *Intake) resolve() {
	keys, wanted, start := in.keys[:0], in.wanted[:0], int32(0)
	for _, e := range in.queue {
		keys, start = append(keys, graph.KeyOf(in.ids[start:e.endU]), graph.KeyOf(in.ids[e.endU:e.endV])), e.endV
	}
	in.ends = in.names.FindAll(in.ends[:0], keys)
	for i, v := range in.ends {
		if v == graph.None && in.queue[i/2].op == event.Insert {
			in.ends[i] = in.names.InternKey(keys[i])
		} else if v == graph.None {
			in.ends[i] = in.names.FindKey(keys[i]) // an earlier event may have just brought it
		}
	}
	for i := range in.queue {
		wanted = append(wanted, graph.Update{U: in.ends[2*i], V: in.ends[2*i+1], Insert: in.queue[i].op == event.Insert})
	}
	in.keys, in.wanted = keys, wanted
}

func (in *Intake) takeByRules() {
	in.lifetimes.Prefetch(in.wanted)
	for i, up := range in.wanted {
		in.expire(in.queue[i].clock)
		switch in.lifetimes.note(up, in.queue[i].time) {
		case unchanged:
			in.ignore(i)
		case bornOrEnded:
			in.update(up)
		}
	}
	in.expire(in.clock)
}

func (in *Intake) expire(clock int64) {
	for up, ok := in.lifetimes.nextExpired(clock); ok; up, ok = in.lifetimes.nextExpired(clock) {
		in.update(up)
	}
}

// update reports whether the graph has changed.
func (in *Intake) update(up graph.Update) bool {
	switch n := in.neighbours; {
	case up.Insert && n.crosses(in.names, up.U, up.V):
		if !n.across.Add(up.U, up.V) {
			return false
		}
		in.edges++
	case up.Insert && n.within.Add(up.U, up.V):
		in.edges++
		in.follower.Inserted(up.U, up.V)
	case !up.Insert && n.within.Remove(up.U, up.V):
		in.edges--
		in.follower.Deleted(up.U, up.V)
	case !up.Insert && n.removeAcross(up.U, up.V):
		in.edges--
	default:
		return false
	}
	in.updates = append(in.updates, up)
	return true
}

// growth returns the edges that an event would add now: 1, 0 or -1.
func (in *Intake) growth(e event.Event) int {
	u, v := in.names.Find(e.U), in.names.Find(e.V)
	switch present := in.neighbours.has(u, v); {
	case in.isVoid(e):
	case e.Op == event.Insert && !present:
		return 1
	case e.Op == event.Delete && present && (in.lifetimes == nil || in.lifetimes.between(u, v).Count <= 1):
		return -1
	}
	return 0
}
