package event

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// Debezium describes a change to a table's row by the row before and after it:
//
//	{"op":"u","before":{"u":1,"v":2},"after":{"u":1,"v":3},"source":{"ts_ms":1772359200000}}
//
// Kafka Connect may wrap that, or any other record, as {"schema":...,"payload":...}.
// The decoder's fields then name the row's columns.

const fullIdentity = "have the table log whole rows, in PostgreSQL with ALTER TABLE ... REPLICA IDENTITY FULL"

func isEnvelopeMember(name []byte) bool {
	return string(name) == "before" || string(name) == "after" || string(name) == "payload"
}

// envelope holds the raw values of the members that matter here.
type envelope struct{ op, before, after, source, time, schema, payload []byte }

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
		case "ts_ms":
			e.time = value
		case "schema":
			e.schema = value
		case "payload":
			e.payload = value
		}
		return nil
	})
	return e, err
}

func (e *envelope) isChange() bool {
	return len(e.op) == len(`"c"`) && strings.IndexByte("crudt", e.op[1]) >= 0 && (e.before != nil || e.after != nil)
}

// decodeNested reads a record that may be wrapped or a change. plain is the outcome of reading it
// as neither, which stands if that is what it is.
func (d *Decoder) decodeNested(key, value []byte, plain error) (int, error) {
	e, err := openEnvelope(value)
	if err != nil {
		return 0, err
	}
	if d.inner == nil {
		d.inner = &Decoder{names: d.names, dotted: d.dotted, needTime: d.needTime}
		for part, name := range d.names { // a path may be given from the top, or from the row
			d.inner.names[part] = strings.TrimPrefix(strings.TrimPrefix(strings.TrimPrefix(name, "payload."), "after."), "before.")
		}
	}
	if e.payload == nil || e.op != nil {
		if e.isChange() && (plain != nil || d.dotted) {
			return d.decodeChange(key, &e)
		}
		return 1, plain
	}
	if e.payload[0] == 'n' && e.schema != nil {
		return d.decodeTombstone(key)
	}
	if wrapped, err := openEnvelope(e.payload); err == nil && wrapped.isChange() {
		return d.decodeChange(key, &wrapped)
	}
	if plain == nil || e.schema == nil {
		return 1, plain
	}
	return 1, d.inner.decodeJSON(&d.events[0], e.payload)
}

func (d *Decoder) decodeChange(key []byte, e *envelope) (int, error) {
	first, second := &d.events[0], &d.events[1]
	if source, err := openEnvelope(e.source); err == nil && source.time != nil {
		e.time = source.time // when the database changed, and not when Debezium saw it
	}
	if micros, ok := ParseTime(e.time); ok {
		first.Time = micros
	}
	switch e.op[1] {
	case 'c', 'r':
		first.Op = Insert
		return 1, d.readRow(first, e.after, "after")
	case 'd':
		d.deletedKey = append(d.deletedKey[:0], key...)
		return 1, d.readBefore(first, e.before, "delete")
	case 'u':
		second.Op, second.Time = Insert, first.Time
		if err := d.readBefore(first, e.before, "update"); err != nil {
			return 0, err
		}
		// The next row reuses the scratch space that these may be in.
		d.scratch[partU], d.scratch[partV] = append(d.scratch[partU][:0], first.U...), append(d.scratch[partV][:0], first.V...)
		err := d.readRow(second, e.after, "after")
		first.U, first.V, first.Time = d.scratch[partU], d.scratch[partV], second.Time
		return 2, err
	}
	return 0, errors.New("a Debezium truncate does not say which edges went, so they stay: delete the rows instead")
}

// readBefore reads the edge that goes. Where the database logs only a row's key, Debezium fills
// the other columns with null, "" or 0.
func (d *Decoder) readBefore(e *Event, row []byte, change string) error {
	e.Op = Delete
	if d.readRow(e, row, "before") != nil || string(e.U) == "0" && string(e.V) == "0" {
		return fmt.Errorf("the before-image of this Debezium %s lacks the edge's ends, %q and %q: name them with --fields u=NAME,v=NAME, or %s",
			change, d.inner.names[partU], d.inner.names[partV], fullIdentity)
	}
	return nil
}

func (d *Decoder) readRow(e *Event, row []byte, image string) error {
	if len(row) == 0 || row[0] != '{' {
		return fmt.Errorf("the %s-image of this Debezium change is not a JSON object", image)
	}
	if err := d.inner.decodeEnds(e, row); err != nil {
		return fmt.Errorf("the %s-image of this Debezium change: %w", image, err)
	}
	return nil
}

// followsChange reports whether a tombstone is the one that Debezium sends after a delete, which
// has done the work. Its key is the row's, which is an object and no edge key.
func (d *Decoder) followsChange(key []byte) bool {
	return len(key) > 0 && (key[0] == '{' || bytes.HasPrefix(key, []byte("Struct{")) || bytes.Equal(key, d.deletedKey))
}
