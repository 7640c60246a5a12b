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

	raw         [partCount][]byte // the current record's JSON values
	scratch     [partCount][]byte
	nameScratch []byte
	events      [1]Event
}

// NewDecoder returns a decoder that finds the parts of a JSON event by fields.
// With needTime, an event whose time is unreadable or unknown is rejected;
// without it, such a time counts as absent.
func NewDecoder(fields Fields, needTime bool) *Decoder {
	d := &Decoder{names: fields.names(), needTime: needTime}
	for _, name := range d.names {
		d.dotted = d.dotted || strings.Contains(name, ".")
	}
	return d
}

// Decode returns the events of one record, or the reason to reject it. A nil
// value is a tombstone. An event with no time of its own gets recordTime, which
// is in microseconds or NoTime. The events are valid until the next call, and
// while key and value are unchanged.
func (d *Decoder) Decode(key, value []byte, recordTime int64) ([]Event, error) {
	e := &d.events[0]
	e.Time = recordTime
	if err := d.decode(e, key, value); err != nil {
		return nil, err
	}
	if d.needTime && e.Time == NoTime {
		return nil, fmt.Errorf("the event has no time: give it a %q field, or name another with --fields ts=NAME", d.names[partTime])
	}
	return d.events[:], nil
}

func (d *Decoder) decode(e *Event, key, value []byte) error {
	if value == nil {
		return d.decodeTombstone(e, key)
	}
	if len(value) > MaxRecordSize {
		return fmt.Errorf("the record has %d bytes, and the limit is %d", len(value), MaxRecordSize)
	}
	value = bytes.TrimPrefix(value, []byte(byteOrderMark))
	s := scanner{text: value}
	switch first := s.peek(); {
	case first == '{':
		return d.decodeJSON(e, value)
	case s.at == len(value):
		return errors.New("the record is empty; expected " + recordForms)
	case first == 0:
		return errors.New("the record starts with a zero byte, as Avro or Protobuf with schema registry framing does; expected " + recordForms)
	}
	return decodeText(e, value[s.at:])
}

func (d *Decoder) decodeTombstone(e *Event, key []byte) (err error) {
	e.Op = Delete
	if e.U, e.V, err = parseKey(key, &d.scratch[partU], &d.scratch[partV]); err != nil {
		return fmt.Errorf("the tombstone's key %s names no edge: %w", Excerpt(key), err)
	}
	return nil
}

// decodeText reads "+ u v". A fourth word is an error, since it may be half of an id.
func decodeText(e *Event, text []byte) error {
	op, rest := cutWord(text)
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
