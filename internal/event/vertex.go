package event

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
)

const deleteVertex = "delete-vertex"

// Copy marks one of the copies of a vertex's deletion: that for partition Index of Count. It takes
// only the edges whose keys belong there. The zero value is no copy, and takes them all.
type Copy struct{ Index, Count uint16 }

// AppendVertexKey appends the key of a vertex's deletion, which is no edge's key.
func AppendVertexKey(dst, id []byte) []byte { return append(AppendString(append(dst, '['), id), ']') }

// isDeleteVertex also takes the spellings of an enum, which can hold no hyphen.
func isDeleteVertex(word []byte) bool {
	return bytes.EqualFold(word, []byte(deleteVertex)) || bytes.EqualFold(word, []byte("delete_vertex"))
}

// vertex reads the rest of a deletion from the parts that have been collected.
func (d *Decoder) vertex(e *Event, object []byte) (err error) {
	part := partU
	switch u, v := d.names[partU], d.names[partV]; {
	case d.given(partU) && d.given(partV):
		return fmt.Errorf("%s takes one vertex, but the event has both %q and %q", deleteVertex, u, v)
	case d.given(partV):
		part = partV
	}
	if e.U, err = d.id(part); err != nil {
		return err
	}
	if e.Copy, err = readCopy(object); err != nil {
		return err
	}
	e.V, e.AsV = nil, part == partV
	return d.time(e)
}

// given takes an empty string for no value, as Protobuf has no other way to leave one out.
func (d *Decoder) given(part int) bool {
	raw := d.raw[part]
	return raw != nil && string(raw) != "null" && string(raw) != `""`
}

func readCopy(object []byte) (Copy, error) {
	var index, count []byte
	err := Members(object, func(name, raw []byte) error {
		if string(name) == "copy" {
			index = raw
		} else if string(name) == "copies" {
			count = raw
		}
		return nil
	})
	if err != nil || index == nil && count == nil {
		return Copy{}, err
	}
	i, errIndex := strconv.ParseUint(string(index), 10, 16)
	n, errCount := strconv.ParseUint(string(count), 10, 16)
	if errors.Join(errIndex, errCount) != nil || i >= n {
		return Copy{}, fmt.Errorf(`"copy" must be a whole number below "copies", and that at most %d`, math.MaxUint16)
	}
	return Copy{uint16(i), uint16(n)}, nil
}

// decodeVertexText reads what follows "delete-vertex".
func decodeVertexText(e *Event, text []byte) error {
	id, rest := cutWord(text)
	if len(id) == 0 || len(rest) > 0 {
		return fmt.Errorf("expected exactly one id after %s, found %s; ids with spaces need JSON", deleteVertex, Excerpt(text))
	}
	e.Op, e.U, e.V = DeleteVertex, id, nil
	return CheckID(id)
}

func appendVertex(dst []byte, e Event) []byte {
	member := `","u":`
	if e.AsV {
		member = `","v":`
	}
	if dst = AppendString(append(dst, member...), e.U); e.Copy.Count > 0 {
		dst = strconv.AppendUint(append(dst, `,"copy":`...), uint64(e.Copy.Index), 10)
		dst = strconv.AppendUint(append(dst, `,"copies":`...), uint64(e.Copy.Count), 10)
	}
	return dst
}
