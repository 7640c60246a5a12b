package state

import (
	"math"

	"coppice/internal/graph"
)

// Stamp is what Rules need to know of an edge. It is published with the edge, so that it survives
// the loss of every checkpoint. Under the zero Rules it is zero.
type Stamp struct {
	// Time, if Timed, is that of the newest insert, in microseconds.
	Time  int64
	Timed bool
	// Count is the inserts less the deletes, or 0 if they are not counted.
	Count uint32
}

// hash is the stamp's part in its edge's digest.
func (s Stamp) hash() uint64 {
	if s == (Stamp{}) {
		return 0
	}
	return graph.Mix(graph.Mix(^uint64(s.Time)) + uint64(s.Count))
}

func (l *Ledger) stampOf(id graph.EdgeID) Stamp {
	if uint32(id) >= l.stamps.Len() {
		return Stamp{}
	}
	return *l.stamps.At(uint32(id))
}

// setStamp takes no memory until there is a stamp to keep.
func (l *Ledger) setStamp(id graph.EdgeID, s Stamp) {
	if s == l.stampOf(id) {
		return
	}
	for l.stamps.Len() <= uint32(id) {
		l.stamps.Append(Stamp{})
	}
	*l.stamps.At(uint32(id)) = s
}

func (e *encoder) putStamp(s Stamp) {
	if e.put(uint64(s.Count)); s.Timed {
		e.put(1, uint64(s.Time))
	} else {
		e.put(0, 0)
	}
}

func (d *decoder) getStamp() Stamp {
	return Stamp{Count: uint32(d.get(0, math.MaxUint32)), Timed: d.get(0, 1) == 1, Time: int64(d.get(0, math.MaxUint64))}
}
