package graphfile

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"coppice/internal/event"
)

// A file of JSON objects may name an edge's parts as a table's header does: {"source":1,"target":2}.
// Its first object says so. If that has no operation, each object is an insert unless it has one.

// fieldsOf adds to o.Fields the names in an object that has its ends under others than "u" and "v".
func fieldsOf(object []byte, o Options) (f event.Fields, found bool, err error) {
	var names, values []string
	f = o.Fields
	err = event.Members(object, func(name, raw []byte) error {
		if !isDebeziumMark(name) && len(names) < maxColumns {
			names, values = append(names, string(name)), append(values, string(bytes.Trim(raw, `"`)))
		}
		return nil
	})
	c, known := knownHeader(names)
	if err != nil || !known || f.U != "" || f.V != "" || slices.Contains(names, "u") && slices.Contains(names, "v") {
		return f, false, nil
	}
	f.U, f.V = names[c.u], names[c.v]
	if c.time != none {
		f.Time = cmp.Or(f.Time, names[c.time])
	}
	if c.op != none && !f.InsertOnly {
		f.Op = cmp.Or(f.Op, names[c.op])
	}
	return f, true, doubtNamedEnds(names, []row{{cells: values}}, c, o.Notice)
}

// isDebeziumMark matches the members of a flattened row that the decoder reads by itself.
func isDebeziumMark(name []byte) bool { return bytes.HasPrefix(name, []byte("__")) }

// learnFields looks at the file's first object, and describes what it chose, if anything.
func (r *records) learnFields(object []byte) (string, error) {
	if r.learnt = event.Members(object, func(_, _ []byte) error { return nil }) == nil; !r.learnt {
		return "", nil // a bad line
	}
	f, found, err := fieldsOf(object, r.options)
	if !found || err != nil {
		return "", err
	}
	r.opless = f.Op == "" && !f.InsertOnly
	f.InsertOnly = f.Op == ""
	r.useFields(f)
	choice := fmt.Sprintf("fields op=%s,u=%s,v=%s", f.Op, f.U, f.V)
	if f.Time != "" {
		choice += ",ts=" + f.Time
	}
	return choice, nil
}

// findOp is for a file whose first object had no operation. It applies one that this object has,
// and stops at anything else that may mean a delete.
func (r *records) findOp(object []byte, e *event.Event) error {
	return event.Members(object, func(name, raw []byte) error {
		if f := &r.fields; string(name) == f.U || string(name) == f.V || isDebeziumMark(name) || string(raw) == "null" {
			return nil
		}
		value := bytes.Trim(raw, `" `)
		is := func(word string) bool { return strings.EqualFold(string(name), word) }
		if slices.ContainsFunc(opNames, is) {
			var ok bool
			if e.Op, ok = event.ParseOp(value); !ok {
				return fmt.Errorf("field %q: the operation %s is neither an insert nor a delete; --fields op= inserts every edge", name, event.Excerpt(value))
			}
		} else if op, _ := event.ParseOpWord(value); op == event.Delete || string(value) == "true" && slices.ContainsFunc(goneNames, is) {
			return ambiguousf("the %s in the field %q may mean a delete: name the operation with --fields op=NAME or, to insert every edge, give --fields op=",
				event.Excerpt(value), name)
		}
		return nil
	})
}

var goneNames = []string{"deleted", "removed", "is_deleted", "isDeleted"}
