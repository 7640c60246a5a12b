package client

import (
	"cmp"
	"errors"
	"time"

	"coppice/internal/event"
)

// Event is one change to the graph. An id is 1 to 1,024 bytes of UTF-8.
type Event struct {
	u, v string
	time int64 // in microseconds, or event.NoTime
	op   event.Op
	asV  bool
}

// Insert adds the edge between u and v. Their order does not matter.
func Insert(u, v string) Event { return Event{u: u, v: v, time: event.NoTime, op: event.Insert} }

// Delete removes the edge between u and v.
func Delete(u, v string) Event { return Event{u: u, v: v, time: event.NoTime, op: event.Delete} }

// DeleteVertex removes the edges of v that were sent before it.
func DeleteVertex(v string) Event { return Event{u: v, time: event.NoTime, op: event.DeleteVertex} }

// AsV gives a DeleteVertex's id the --prefix of v, not of u.
func (e Event) AsV() Event {
	e.asV = e.op == event.DeleteVertex
	return e
}

// The times that RFC 3339 can write.
var (
	earliest = time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)
	tooLate  = time.Date(10_000, 1, 1, 0, 0, 0, 0, time.UTC)
)

// badTime stands for any other.
const badTime = event.NoTime + 1

// At gives the event a time, for --window. The zero time means none.
func (e Event) At(t time.Time) Event {
	switch {
	case t.IsZero():
		e.time = event.NoTime
	case t.Before(earliest) || !t.Before(tooLate):
		e.time = badTime
	default:
		e.time = t.UnixMicro()
	}
	return e
}

// copyTo reuses the memory of to.
func (e *Event) copyTo(to *event.Event) {
	to.Op, to.AsV, to.Time = e.op, e.asV, e.time
	to.U, to.V = append(to.U[:0], e.u...), append(to.V[:0], e.v...)
}

// load is copyTo, and says why e cannot be sent.
func (e *Event) load(to *event.Event) error {
	e.copyTo(to)
	switch {
	case e.op == 0:
		return errors.New("it was not made by Insert, Delete or DeleteVertex")
	case e.time == badTime:
		return errors.New("its time is not in the years 0 to 9999")
	case e.op == event.DeleteVertex:
		return event.CheckID(to.U)
	}
	return cmp.Or(event.CheckID(to.U), event.CheckID(to.V))
}
