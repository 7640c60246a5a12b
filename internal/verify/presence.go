package verify

import (
	"math"

	"coppice/internal/event"
	"coppice/internal/output"
)

// rules say how long an edge lives. Times are in microseconds.
type rules struct {
	window, clock, newest int64
	counted               bool
}

func rulesOf(s output.Summary) rules {
	return rules{int64(math.Round(s.Window * 1e6)), s.Clock.Micros(), s.Newest.Micros(), s.Repeats == "count"}
}

// presence bounds how often an edge is there. The bounds meet unless the topics leave the outcome
// open: they record neither the order between partitions, nor the clock that each event met.
type presence struct {
	least, most int32
	deleted     bool
	// time is that of the newest insert.
	time int64
}

// old reports whether a time is outside the window at the audited epoch.
func (r rules) old(time int64) bool { return r.window > 0 && time+r.window <= r.clock }

// after applies an event. An old one may have come too late to count, and an old edge may have expired.
func (r rules) after(p presence, e event.Event) presence {
	sure := int32(1)
	if r.old(e.Time) {
		sure = 0
	}
	if r.old(p.time) {
		p.least = 0
	}
	if e.Op == event.Delete {
		return presence{max(p.least-1, 0), max(p.most-sure, 0), true, p.time}
	}
	if p.most == 0 || r.window > 0 && p.time+r.window <= e.Time {
		p.least, p.most, p.time = 0, 0, e.Time
	}
	p.least, p.most, p.time = p.least+sure, p.most+1, max(p.time, e.Time)
	if !r.counted {
		p.least, p.most = min(p.least, 1), 1
	}
	return p
}

// either combines two partitions' views of an edge.
func (r rules) either(p, q presence) presence {
	both := presence{min(p.least, q.least), max(p.most, q.most), p.deleted || q.deleted, max(p.time, q.time)}
	if !both.deleted {
		both.least = max(p.least, q.least)
	} else if r.counted || r.window > 0 {
		both.least = 0
	}
	return both
}

func (r rules) mustExist(p presence) bool { return p.least > 0 && !r.old(p.time) }
func (r rules) mayExist(p presence) bool  { return p.most > 0 && !r.old(p.time) }
