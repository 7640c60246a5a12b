package event

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// MaxRecordSize is the largest record that is read, in bytes.
const MaxRecordSize = 1 << 20

const (
	byteOrderMark = "\xef\xbb\xbf"
	recordForms   = `a JSON object, "+ u v" or "- u v"`
)

// A Decoder turns records into events. It is not safe for concurrent use.
type Decoder struct {
	names    [partCount]string
	dotted   bool // some name may be a path into a nested object
	needTime bool
	// strictTime refuses a time that is there and unreadable, even if none is needed.
	strictTime bool
	timeFormat TimeFormat
	prefix     Prefix
	// otherTimes is set for a file, and not for a topic.
	otherTimes func(text []byte) (int64, error)

	raw         [partCount][]byte // the current record's JSON values
	scratch     [partCount][]byte
	nameScratch []byte
	events      [2]Event
	prefixed    []byte // the events' ids, under a prefix
	fromEdgeKey bool   // the event is a tombstone's, and is yet to meet the prefix
	// nested says that the current record has a member named as in Debezium's envelope or wrapper.
	nested bool
	// inner reads what such a record wraps.
	inner     *Decoder
	rows      [3]row // before, after and the key's
	keyIsRow  bool   // the key last read had columns
	document  []byte // a string image, unquoted
	schema    rowSchema
	hasSchema bool
	deleted   deletedKeys
	doubt     Doubt
	lookalike *row
	signs     Signs
}

// NewDecoder returns a decoder that finds the parts of a JSON event by fields.
// With needTime, an event whose time is unreadable or unknown is rejected;
// without it, such a time counts as absent.
func NewDecoder(fields Fields, needTime bool) *Decoder {
	d := &Decoder{names: fields.names(), needTime: needTime, timeFormat: fields.TimeFormat, prefix: fields.Prefix}
	for _, name := range d.names {
		d.dotted = d.dotted || strings.Contains(name, ".")
	}
	return d
}

// RefuseBadTimes makes the decoder reject an unreadable time although it needs none. It comes before any Decode.
func (d *Decoder) RefuseBadTimes() { d.strictTime = true }

// ForFile lets an operation have spaces around it, and gives otherTimes each time that the decoder
// cannot read. That returns NoTime if it cannot either. It comes before any Decode.
func (d *Decoder) ForFile(otherTimes func(text []byte) (int64, error)) { d.otherTimes = otherTimes }

// Decode returns the events of one record, or the reason to reject it. Only
// Debezium's records can have other than one. A nil
// value is a tombstone. An event with no time of its own gets recordTime, which
// is in microseconds or NoTime. The events are valid until the next call, and
// while key and value are unchanged. A delete from Debezium may come with a Doubt.
func (d *Decoder) Decode(key, value []byte, recordTime int64) ([]Event, error) {
	d.events[0].Time, d.events[0].Copy, d.events[0].AsV = recordTime, Copy{}, false
	if d.nested {
		d.nested, d.doubt.Reason, d.lookalike = false, nil, nil
	}
	n, err := d.decode(key, value)
	if err == nil && d.prefix.IsSet() {
		err = d.addPrefix(d.events[:n], key)
	}
	if err != nil {
		return nil, err
	}
	if e := &d.events[0]; e.Op == DeleteVertex && n == 1 && e.Copy.Count == 0 {
		d.signs |= LoneDeletion
	}
	if n == 1 && value != nil && isRowKey(key) {
		d.deleted.note(key, d.events[0].Op == Delete) // so that its tombstone is no second delete
	}
	if d.needTime && n > 0 && d.events[0].Time == NoTime {
		return nil, fmt.Errorf("the event has no time: give it a %q field, or name another with --fields ts=NAME", d.names[partTime])
	}
	return d.events[:n], nil
}

// decode fills d.events, and returns how many there are.
func (d *Decoder) decode(key, value []byte) (int, error) {
	if value == nil {
		return d.decodeTombstone(key)
	}
	if len(value) > MaxRecordSize {
		return 0, fmt.Errorf("the record has %d bytes, and the limit is %d", len(value), MaxRecordSize)
	}
	if len(value) > 0 && value[0] == '{' && d.decodeFlat(&d.events[0], value) {
		return 1, nil
	}
	value = bytes.TrimPrefix(value, []byte(byteOrderMark))
	s := scanner{text: value}
	switch first := s.peek(); {
	case first == '{':
		if err := d.decodeJSON(&d.events[0], value); d.nested {
			return d.decodeNested(key, value, err)
		} else if err != nil {
			return 0, err
		}
		return 1, nil
	case s.at == len(value):
		return 0, errors.New("the record is empty; expected " + recordForms)
	case first == 0:
		return 0, errors.New("the record starts with a zero byte, as Avro or Protobuf with schema registry framing does, which takes --schema-registry; expected " + recordForms)
	case bytes.HasPrefix(value, []byte("Obj\x01")), bytes.HasPrefix(value, []byte("\xc3\x01")):
		return 0, errors.New("the record is Avro; expected " + recordForms)
	}
	return 1, decodeText(&d.events[0], value[s.at:])
}

func (d *Decoder) decodeTombstone(key []byte) (n int, err error) {
	if d.deleted.has(key) {
		return 0, nil // the delete has done the work
	}
	if isRowKey(key) {
		return d.decodeRowTombstone(key)
	}
	e := &d.events[0]
	e.Op = Delete
	if e.U, e.V, err = parseKey(key, &d.scratch[partU], &d.scratch[partV]); err != nil {
		return 0, fmt.Errorf("the tombstone's key %s names no edge: %w", Excerpt(key), err)
	}
	d.fromEdgeKey = d.prefix.IsSet()
	return 1, nil
}

// decodeText reads "+ u v". A fourth word is an error, since it may be half of an id.
func decodeText(e *Event, text []byte) error {
	op, rest := cutWord(text)
	if isDeleteVertex(op) {
		return decodeVertexText(e, rest)
	}
	e.U, rest = cutWord(rest)
	e.V, rest = cutWord(rest)
	var ok bool
	if e.Op, ok = ParseOpWord(op); !ok {
		return fmt.Errorf("expected %s, found %s", recordForms, Excerpt(text))
	}
	if len(e.V) == 0 || len(rest) > 0 {
		return fmt.Errorf("expected exactly two ids after the operation, found %s; ids with spaces need JSON", Excerpt(text))
	}
	if err := CheckID(e.U); err != nil {
		return err
	}
	return CheckID(e.V)
}

// cutWord returns the word that text starts with, and the text from the next word on.
func cutWord(text []byte) (word, rest []byte) {
	end := 0
	for end < len(text) && !isSpace(text[end]) {
		end++
	}
	next := end
	for next < len(text) && isSpace(text[next]) {
		next++
	}
	return text[:end], text[next:]
}
