package output

import (
	"bytes"
	"errors"
	"strconv"

	"coppice/internal/event"
)

// ErrForeign is a record that no processor wrote.
var ErrForeign = errors.New("the processor did not write this record")

// Edge is a record of the orientation topic.
type Edge struct {
	From, To []byte
	Stamp
	Forest uint32
	// Gone marks a tombstone, which has only its ends, in either order.
	Gone bool
}

// Stamp is what a window or counted repeats need to know of an edge. It is published with the
// edge, so that it survives the loss of every checkpoint. Without either it is zero.
type Stamp struct {
	// Time, if Timed, is that of the newest insert, in microseconds.
	Time int64
	// Count is the inserts less the deletes, or 0 if they are not counted.
	Count uint32
	Timed bool
}

// Colour is a record of the colours topic.
type Colour struct {
	Vertex []byte
	Colour uint32
	// Gone marks a tombstone.
	Gone bool
}

// Answer is a field of the implicit cache in Redis.
type Answer struct {
	Vertex []byte
	// Digits is the vertex's implicit colour, or nil if the field is dropped.
	Digits []byte
}

// AppendOpen appends the edge's JSON object, without its epoch and closing brace.
func (e *Edge) AppendOpen(dst []byte) []byte {
	dst = event.AppendString(append(dst, `{"from":`...), e.From)
	return e.appendPlace(event.AppendString(append(dst, `,"to":`...), e.To))
}

// appendPlace appends what follows the edge's ends.
func (e *Edge) appendPlace(dst []byte) []byte {
	dst = appendNumber(append(dst, `,"forest":`...), e.Forest)
	if e.Timed {
		dst = append(event.AppendTime(append(dst, `,"ts":"`...), e.Time), '"')
	}
	if e.Count > 0 {
		dst = appendNumber(append(dst, `,"count":`...), e.Count)
	}
	return dst
}

// AppendOpen appends the vertex's JSON object, without its epoch and closing brace.
func (c *Colour) AppendOpen(dst []byte) []byte {
	dst = event.AppendString(append(dst, `{"vertex":`...), c.Vertex)
	return appendNumber(append(dst, `,"colour":`...), c.Colour)
}

func appendNumber(dst []byte, n uint32) []byte {
	if n < 10 {
		return append(dst, '0'+byte(n))
	}
	return strconv.AppendUint(dst, uint64(n), 10)
}

// Encoder makes the records of one epoch. What it returns is good until the next call, and a nil
// value is a tombstone.
type Encoder struct{ suffix, key, value []byte }

// Begin says which epoch the next records belong to.
func (c *Encoder) Begin(epoch uint64) {
	c.suffix = append(strconv.AppendUint(append(c.suffix[:0], `,"epoch":`...), epoch, 10), '}')
}

// Edge returns an edge's record.
func (c *Encoder) Edge(e *Edge) (key, value []byte) {
	if c.key = event.AppendKey(c.key[:0], e.From, e.To); e.Gone {
		return c.key, nil
	}
	if len(c.key) == len(e.From)+len(e.To)+len(`["",""]`) { // so neither id needs an escape
		value = append(append(c.value[:0], `{"from":"`...), e.From...)
		value = append(append(value, `","to":"`...), e.To...)
		value = e.appendPlace(append(value, '"'))
	} else {
		value = e.AppendOpen(c.value[:0])
	}
	c.value = value
	c.value = append(c.value, c.suffix...)
	return c.key, c.value
}

// Colour returns a vertex's record.
func (c *Encoder) Colour(v *Colour) (key, value []byte) {
	if v.Gone {
		return v.Vertex, nil
	}
	c.value = append(v.AppendOpen(c.value[:0]), c.suffix...)
	return v.Vertex, c.value
}

// Decoder reads records, or returns ErrForeign. What it returns is good until the next call, and
// while the key is unchanged.
type Decoder struct{ from, to []byte }

// Edge reads a record of the orientation topic. It needs the key only of a tombstone.
func (d *Decoder) Edge(key, value []byte) (e Edge, err error) {
	if value == nil {
		e.From, e.To, err = event.ParseKey(key)
		e.Gone = true
		return e, foreignIf(err != nil)
	}
	placed := false
	err = event.Members(value, func(name, raw []byte) (err error) {
		switch string(name) {
		case "from":
			e.From, err = event.Unquote(d.from, raw)
		case "to":
			e.To, err = event.Unquote(d.to, raw)
		case "forest":
			e.Forest, err = parseNumber(raw)
			placed = true
		case "count":
			e.Count, err = parseNumber(raw)
		case "ts":
			e.Time, e.Timed = event.ParseTime(bytes.Trim(raw, `"`))
		}
		return err
	})
	d.from, d.to = e.From, e.To
	return e, foreignIf(err != nil || !placed || event.CheckID(e.From) != nil || event.CheckID(e.To) != nil || bytes.Equal(e.From, e.To))
}

// Colour reads a record of the colours topic.
func (d *Decoder) Colour(key, value []byte) (Colour, error) {
	c := Colour{Vertex: key, Gone: value == nil}
	if event.CheckID(key) != nil || c.Gone {
		return c, foreignIf(event.CheckID(key) != nil)
	}
	d.from = d.from[:0]
	coloured := false
	err := event.Members(value, func(name, raw []byte) (err error) {
		switch string(name) {
		case "vertex":
			d.from, err = event.Unquote(d.from, raw)
		case "colour":
			c.Colour, err = parseNumber(raw)
			coloured = true
		}
		return err
	})
	return c, foreignIf(err != nil || !coloured || !bytes.Equal(d.from, key))
}

func parseNumber(raw []byte) (uint32, error) {
	n, err := strconv.ParseUint(string(raw), 10, 32)
	return uint32(n), err
}

func foreignIf(malformed bool) error {
	if malformed {
		return ErrForeign
	}
	return nil
}
