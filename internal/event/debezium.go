package event

import (
	"errors"
	"fmt"
	"strings"
)

// Debezium describes a change to a table's row by the row before and after it:
//
//	{"op":"u","before":{"u":1,"v":2},"after":{"u":1,"v":3},"source":{"ts_ms":1772359200000}}
//
// or, flattened, by one row with markers:
//
//	{"u":1,"v":2,"__op":"d","__deleted":"true"}
//
// Kafka Connect may wrap either, or any other record, as {"schema":...,"payload":...}.
// The decoder's fields then name the row's columns.

var errTruncate = errors.New("a Debezium truncate does not say which edges went, so they stay: delete the rows instead")

// isChangeMember reports whether a member is one of an envelope, a wrapper or a flattened row.
func isChangeMember(name, value []byte) bool {
	switch string(name) {
	case "before", "after", "payload":
		return value[0] == '{' || value[0] == 'n' || value[0] == '"' && value[1] == '{'
	}
	return isMarker(name)
}

func isMarker(name []byte) bool { return string(name) == "__op" || string(name) == "__deleted" }

// envelope holds the raw values of the members that matter here.
type envelope struct {
	op, before, after, source, time, schema, payload []byte
	connector                                        []byte
	flatOp, flatDeleted, sourceTime                  []byte
}

func openEnvelope(object []byte) (e envelope, err error) {
	err = Members(object, func(name, value []byte) error {
		switch string(name) {
		case "op":
			e.op = value
		case "before":
			e.before = value
		case "after":
			e.after = value
		case "source":
			e.source = value
		case "ts_ms", "__ts_ms":
			e.time = value
		case "schema":
			e.schema = value
		case "payload":
			e.payload = value
		case "connector", "__connector", "__source_connector":
			e.connector = value
		case "__op":
			e.flatOp = value
		case "__deleted":
			e.flatDeleted = value
		case "__source_ts_ms":
			e.sourceTime = value
		}
		return nil
	})
	return e, err
}

func isChangeOp(raw []byte) bool {
	return len(raw) == len(`"c"`) && raw[0] == '"' && strings.IndexByte("crudt", raw[1]) >= 0
}

func (e *envelope) isChange() bool { return isChangeOp(e.op) && (e.before != nil || e.after != nil) }

func (e *envelope) isFlattened() bool { return e.flatOp != nil || e.flatDeleted != nil }

// rowDecoder returns the decoder of rows and keys. A path may be given from the top, or from the row.
func (d *Decoder) rowDecoder() *Decoder {
	if d.inner == nil {
		d.inner = &Decoder{names: d.names, dotted: d.dotted, needTime: d.needTime, strictTime: d.strictTime, timeFormat: d.timeFormat, otherTimes: d.otherTimes}
		for part, name := range d.names {
			d.inner.names[part] = strings.TrimPrefix(strings.TrimPrefix(strings.TrimPrefix(name, "payload."), "after."), "before.")
		}
	}
	return d.inner
}

// decodeNested reads a record that may be wrapped or a change. plain is the outcome of reading it
// as neither, which stands if that is what it is.
func (d *Decoder) decodeNested(key, value []byte, plain error) (int, error) {
	e, err := openEnvelope(value)
	if err != nil {
		return 0, err
	}
	inner := d.rowDecoder()
	d.useSchema(nil)
	switch {
	case e.isChange() && (plain != nil || d.dotted):
		return d.decodeChange(key, &e)
	case e.isFlattened() && !d.hasOwnOp():
		return d.decodeFlattened(key, value, &e)
	case e.payload == nil || e.op != nil:
		return 1, plain
	case e.payload[0] == 'n' && e.schema != nil:
		return d.decodeTombstone(key)
	}
	d.useSchema(e.schema)
	wrapped, err := openEnvelope(e.payload)
	switch {
	case err == nil && wrapped.isChange():
		return d.decodeChange(key, &wrapped)
	case err == nil && wrapped.isFlattened() && !d.hasOwnOp() && inner.gather(e.payload) == nil && !inner.hasOwnOp():
		return d.decodeFlattened(key, e.payload, &wrapped)
	case plain == nil && inner.timeFormat != d.timeFormat && inner.gather(e.payload) == nil:
		return 1, inner.time(&d.events[0]) // again, in the schema's unit
	case plain == nil || e.schema == nil:
		return 1, plain
	case err != nil:
		return 0, fmt.Errorf("the record's payload is %w", errNotObject)
	}
	return 1, inner.decodeJSON(&d.events[0], e.payload)
}

// hasOwnOp reports whether the row last collected has a column for the operation, as a table of events does.
func (d *Decoder) hasOwnOp() bool {
	return d.raw[partOp] != nil && !isMarker([]byte(strings.TrimPrefix(d.names[partOp], "payload.")))
}

// A change is what is known of a row's change, whichever form it came in.
type change struct {
	op                       byte
	key                      []byte
	before, after, connector []byte
	flattened                bool
}

func (d *Decoder) decodeChange(key []byte, e *envelope) (int, error) {
	c := change{op: e.op[1], key: key, before: e.before, after: e.after}
	if source, err := openEnvelope(e.source); err == nil {
		e.sourceTime, c.connector = source.time, source.connector
	}
	return d.apply(&c, e)
}

func (d *Decoder) decodeFlattened(key, row []byte, e *envelope) (int, error) {
	c := change{op: 'c', key: key, before: row, after: row, connector: e.connector, flattened: true}
	switch deleted := strings.Trim(string(e.flatDeleted), `"`); {
	case deleted == "true":
		c.op = 'd'
	case isChangeOp(e.flatOp):
		c.op = e.flatOp[1]
	case e.flatOp != nil && string(e.flatOp) != "null":
		return 0, fmt.Errorf(`field "__op": %s is none of Debezium's operations c, r, u and d`, Excerpt(e.flatOp))
	case deleted != "false":
		return 0, fmt.Errorf(`field "__deleted": %s is neither true nor false`, Excerpt(e.flatDeleted))
	case !d.keyHoldsEdge(key):
		d.signs |= HiddenUpdates
	}
	return d.apply(&c, e)
}

// apply fills d.events with a delete of the row's old edge and an insert of its new one, where it has them.
func (d *Decoder) apply(c *change, e *envelope) (n int, err error) {
	d.signs |= Changes
	d.deleted.note(c.key, c.op == 'd')
	if c.op == 't' {
		return 0, errTruncate
	}
	when := d.events[0].Time
	if e.sourceTime != nil {
		e.time = e.sourceTime // when the database changed, and not when Debezium saw it
	}
	if micros, ok := ParseTime(e.time); ok {
		when = micros
	}
	before, after := &d.rows[0], &d.rows[1]
	if c.op != 'd' {
		if err := d.readAfter(c, after, &when); err != nil {
			return 0, err
		}
	}
	if c.op == 'u' || c.op == 'd' {
		if err := d.readBefore(c, before, &when); err != nil {
			return 0, err
		}
		if before.hasEdge() {
			d.events[n], n = Event{Op: Delete, U: before.ends[0], V: before.ends[1], Time: when}, n+1
		}
	}
	if c.op != 'd' && after.hasEdge() {
		d.events[n], n = Event{Op: Insert, U: after.ends[0], V: after.ends[1], Time: when}, n+1
	}
	return n, nil
}
