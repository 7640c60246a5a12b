package event

import (
	"bytes"
	"errors"
	"fmt"
)

// A row is the edge in one image of a table's row. It owns its bytes.
type row struct {
	// ends are empty where the column is null.
	ends [2][]byte
	// missing is the complaint about the column that the row lacks, if it lacks just one.
	missing error
	// document says that the image was a string, as MongoDB's are.
	document bool
}

func (r *row) hasEdge() bool { return len(r.ends[0]) > 0 && len(r.ends[1]) > 0 }

// readRow fills r from an image, whose time stays collected in d.inner.
func (d *Decoder) readRow(r *row, image []byte) (err error) {
	r.missing, r.document = nil, len(image) > 0 && image[0] == '"'
	if r.document {
		if image, err = unquote(&d.document, image); err != nil {
			return err
		}
	}
	if s := (scanner{text: image}); s.peek() != '{' {
		return errNotObject
	}
	in := d.inner
	if err := in.gather(image); err != nil {
		return err
	}
	for part := partU; part <= partTime; part++ {
		in.raw[part] = unwrapBSON(in.raw[part])
	}
	for i := range r.ends {
		if r.ends[i] = r.ends[i][:0]; string(in.raw[partU+i]) == "null" {
			continue
		}
		id, err := in.id(partU + i)
		if r.document && in.raw[partU+i] == nil && r.missing == nil {
			r.missing = err
		} else if err != nil {
			return err
		}
		r.ends[i] = append(r.ends[i], id...)
	}
	return nil
}

// unwrapBSON returns the value in MongoDB's extended JSON, such as {"$oid":"..."}, or else raw.
func unwrapBSON(raw []byte) []byte {
	if len(raw) == 0 || raw[0] != '{' {
		return raw
	}
	s := scanner{text: raw}
	if !s.open('}') {
		return raw
	}
	switch name, value := s.name(), s.value(1); string(name) {
	case `"$oid"`, `"$numberLong"`, `"$numberInt"`, `"$numberDecimal"`, `"$uuid"`, `"$date"`, `"$binary"`, `"base64"`:
		return unwrapBSON(value)
	}
	return raw
}

// readAfter reads the edge that comes, and the row's time into when.
func (d *Decoder) readAfter(c *change, after *row, when *int64) error {
	err := d.readRow(after, c.after)
	if err == nil && c.op != 'u' {
		err = after.missing
	}
	if err == nil {
		e := Event{Time: *when}
		if err = d.rowTime(&e); !after.hasEdge() {
			err = nil // there is nothing for the time to be of
		}
		*when = e.Time
	}
	switch {
	case errors.Is(err, errNotObject) && string(c.connector) == `"mongodb"`:
		return errors.New("this Debezium change lacks the document: " + wholeDocuments)
	case errors.Is(err, errNotObject):
		return errors.New("the after-image of this Debezium change is not a JSON object")
	case err != nil:
		return fmt.Errorf("the after-image of this Debezium change: %w", err)
	}
	if d.mayBeFiller(after) {
		d.lookalike = after
	}
	return nil
}

// rowTime reads the time of the row last read.
func (d *Decoder) rowTime(e *Event) error {
	in := d.inner
	raw := in.raw[partTime]
	if in.needTime && in.timeFormat == 0 && len(raw) == len("20000") && leadingDigits(raw) == len(raw) {
		d.signs |= DaysOrSeconds
	}
	return in.time(e)
}

// readBefore reads the edge that goes and, for a delete, the row's time into when.
func (d *Decoder) readBefore(c *change, before *row, when *int64) error {
	after := &d.rows[1]
	err := d.readRow(before, c.before)
	// A field may come and go in a document, but one that is never there may be misspelt.
	if err == nil && (c.op == 'd' || after.missing != nil) {
		err = before.missing
	}
	if err != nil {
		// A change of key is a delete and a create, so a key's ends were the row's.
		if d.readKey(before, c.key) {
			return nil
		}
		return d.lacksEnds(c, before.document || c.op == 'u' && after.document)
	}
	if e := (Event{}); c.op == 'd' && !isZero(bytes.Trim(d.inner.raw[partTime], `"`)) && d.rowTime(&e) == nil && e.Time != 0 {
		*when = e.Time // and not filler, which would make the delete too old for a window
	}
	return d.weigh(c, before)
}
