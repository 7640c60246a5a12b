package event

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// Where a database logs only a row's key, Debezium fills the other columns of the before-image
// with null, their default or their type's zero. A true row can hold the same.

const (
	wholeRows      = "have the table log whole rows, in PostgreSQL with ALTER TABLE ... REPLICA IDENTITY FULL"
	wholeDocuments = "enable changeStreamPreAndPostImages on the collection, and set capture.mode=change_streams_update_full_with_pre_image"
)

// mayStay is in the reason of every Doubt. Stored rejects are known by it, so it must not change.
const mayStay = "so the row's old edge may stay"

var (
	errFiller = errors.New("the before-image of this Debezium change has a null, a zero or a default for an end, " +
		"which seems to be filler, " + mayStay + ": " + wholeRows)
	errMoved = errors.New("this flattened Debezium update does not say which edge the row had, " + mayStay +
		": remove the ExtractNewRecordState transform")
)

// IsDoubt reports whether a reject's reason is that of a Doubt.
func IsDoubt(reason string) bool { return strings.Contains(reason, mayStay) }

// A Doubt is about a record that may not name the edge that its row had. Only the graph can tell.
type Doubt struct {
	// U and V are the ends as the record gives them. If both are there, their delete is the record's
	// first event, and is right if the graph has that edge. If one is empty, the row is said to have
	// had no edge, which is right if the other has none.
	U, V []byte
	// Reason is why to reject the record otherwise.
	Reason error
	// Flattened says that the ends are those after an update, and not filler.
	Flattened bool
}

// Doubt returns the doubt about the record last decoded, or nil. It is valid as the events are.
func (d *Decoder) Doubt() *Doubt {
	if d.doubt.Reason == nil {
		return nil
	}
	return &d.doubt
}

// Lookalike returns the ends of the row that the last record wrote, if they could pass for filler
// in a later before-image. It lets a reader that has no graph settle a Doubt. They lack any prefix.
func (d *Decoder) Lookalike() (u, v []byte, ok bool) {
	if d.lookalike == nil {
		return nil, nil, false
	}
	return d.lookalike.ends[0], d.lookalike.ends[1], true
}

func (d *Decoder) lacksEnds(c *change, document bool) error {
	kind, remedy := "delete", wholeRows
	if c.op == 'u' {
		kind = "update"
	}
	if document || string(c.connector) == `"mongodb"` {
		remedy = wholeDocuments
	}
	return fmt.Errorf("the before-image of this Debezium %s lacks the edge's ends, %q and %q: name them with --fields u=NAME,v=NAME, or %s",
		kind, d.inner.names[partU], d.inner.names[partV], remedy)
}

// weigh accepts a before-image, refuses it or leaves a doubt.
func (d *Decoder) weigh(c *change, before *row) error {
	u, v := before.ends[0], before.ends[1]
	if c.flattened && c.op == 'u' {
		if len(u)+len(v) > 0 && !d.keyHoldsEdge(c.key) {
			d.doubt = Doubt{u, v, errMoved, true}
		}
		return nil
	}
	// An update from null is an insert: a database that logs only keys gives an update no before-image.
	if !d.mayBeFiller(before) || before.document || logsWholeRows(c.connector) || c.op == 'u' && !before.hasEdge() {
		return nil
	}
	key := &d.rows[2]
	d.readKey(key, c.key)
	var filler [2]bool
	for i, end := range before.ends {
		inKey := len(key.ends[i]) > 0
		if filler[i] = d.isFiller(i, end) && !inKey; !filler[i] && !inKey && d.keyIsRow {
			return nil // a column beside the key was logged
		}
	}
	switch {
	case filler[0] && filler[1] && bytes.Equal(u, v):
		return d.lacksEnds(c, false)
	case filler[0] || filler[1]:
		d.doubt = Doubt{U: u, V: v, Reason: errFiller}
	}
	return nil
}

// logsWholeRows reports whether a connector is one whose before-images are always whole.
func logsWholeRows(connector []byte) bool {
	switch string(connector) {
	case `"mysql"`, `"mariadb"`, `"sqlserver"`, `"mongodb"`:
		return true
	}
	return false
}

func (d *Decoder) mayBeFiller(r *row) bool {
	return d.isFiller(0, r.ends[0]) || d.isFiller(1, r.ends[1])
}

func (d *Decoder) isFiller(end int, id []byte) bool {
	return isZero(id) || d.hasSchema && bytes.Equal(id, d.schema.defaults[end])
}

// isZero reports whether text is empty, or a zero as a number, a UUID or a NUMERIC in base 64.
func isZero(text []byte) bool {
	return len(bytes.TrimLeft(text, "0.-")) == 0 || string(text) == "AA=="
}
