package event

import (
	"bytes"
	"fmt"
)

func (d *Decoder) decodeJSON(e *Event, object []byte) (err error) {
	if err = d.gather(object); err != nil {
		return err
	}
	if e.Op, err = d.op(); err != nil {
		return err
	}
	if e.Op == DeleteVertex {
		return d.vertex(e, object)
	}
	return d.ends(e)
}

// gather is collect for a whole record or row.
func (d *Decoder) gather(object []byte) error {
	d.raw = [partCount][]byte{}
	return d.collect(object, &d.names)
}

// ends reads the ends and the time that have been collected.
func (d *Decoder) ends(e *Event) (err error) {
	if e.U, err = d.id(partU); err != nil {
		return err
	}
	if e.V, err = d.id(partV); err != nil {
		return err
	}
	return d.time(e)
}

// collect checks an object's syntax, and notes in d.raw the value at each of paths.
func (d *Decoder) collect(object []byte, paths *[partCount]string) error {
	s := scanner{text: object}
	s.peek()
	for more := s.open('}'); more; more = s.next('}') {
		rawName, value := s.name(), s.value(1)
		if s.err != nil {
			break
		}
		name, err := unquote(&d.nameScratch, rawName)
		if err != nil {
			return err
		}
		for part, path := range paths {
			if path == "" || !spells(name, path) {
				continue
			}
			if d.raw[part] != nil {
				return fmt.Errorf("the field %q occurs twice", d.names[part])
			}
			d.raw[part] = value
		}
		d.nested = d.nested || isChangeMember(name, value)
		if d.dotted && value[0] == '{' {
			if err := d.descend(name, value, paths); err != nil {
				return err
			}
		}
	}
	return s.finish()
}

// spells is string(name) == path, without a call that costs more than a short name does.
func spells(name []byte, path string) bool {
	if len(name) != len(path) {
		return false
	}
	for i, c := range name {
		if c != path[i] {
			return false
		}
	}
	return true
}

// descend collects from a nested object the paths that lead through its name.
func (d *Decoder) descend(name, object []byte, paths *[partCount]string) error {
	var inner [partCount]string
	n := len(name)
	for part, path := range paths {
		if len(path) > n && path[n] == '.' && path[:n] == string(name) {
			inner[part] = path[n+1:]
		}
	}
	if inner == [partCount]string{} {
		return nil
	}
	return d.collect(object, &inner)
}

// text returns a part's string decoded, or any other value as it was written.
func (d *Decoder) text(part int) ([]byte, error) {
	if raw := d.raw[part]; raw[0] != '"' {
		return raw, nil
	}
	return unquote(&d.scratch[part], d.raw[part])
}

func (d *Decoder) op() (Op, error) {
	name := d.names[partOp]
	if name == "" {
		return Insert, nil
	}
	if d.raw[partOp] == nil {
		return 0, fmt.Errorf("the event has no %q field: name its operation with --fields op=NAME, or make every event an insert with --fields op= "+
			"(for Debezium's flattened rows, set add.fields=op and delete.tombstone.handling.mode=rewrite instead)", name)
	}
	word, err := d.text(partOp)
	if d.otherTimes != nil {
		word = bytes.TrimSpace(word)
	}
	if err == nil && isDeleteVertex(word) {
		return DeleteVertex, nil
	}
	op, ok := ParseOp(word)
	if err != nil || !ok {
		return 0, fmt.Errorf(`field %q: the operation %s is neither "insert" nor "delete"`, name, Excerpt(word))
	}
	return op, nil
}

func (d *Decoder) id(part int) ([]byte, error) {
	if d.raw[part] == nil {
		return nil, fmt.Errorf("the event has no %q field: name its ends with --fields u=NAME,v=NAME", d.names[part])
	}
	id, err := jsonID(&d.scratch[part], d.raw[part])
	if err != nil {
		return nil, fmt.Errorf("field %q: %w", d.names[part], err)
	}
	return id, nil
}

func (d *Decoder) time(e *Event) error {
	if raw := d.raw[partTime]; raw == nil || string(raw) == "null" {
		return nil
	}
	text, err := d.text(partTime)
	if micros, ok := d.timeFormat.Parse(text); ok && err == nil {
		e.Time = micros
		return nil
	}
	if d.otherTimes != nil && err == nil {
		if micros, err := d.otherTimes(text); err != nil || micros != NoTime {
			e.Time = micros
			return err
		}
	}
	if d.needTime || d.strictTime && len(text) > 0 {
		return fmt.Errorf("field %q: %s is not a time; expected %s", d.names[partTime], Excerpt(text), d.timeFormat.Forms())
	}
	return nil
}

// jsonID reads an id from a checked JSON value. An integer keeps its digits,
// however many. Other numbers are refused: 17.0 and 1e21 have been through
// floating point, and may no longer be the id that was meant.
func jsonID(scratch *[]byte, raw []byte) (id []byte, err error) {
	if raw[0] == '"' {
		if id, err = unquote(scratch, raw); err != nil {
			return nil, err
		}
		return id, CheckID(id)
	}
	if digits := bytes.TrimPrefix(raw, []byte("-")); leadingDigits(digits) < len(digits) {
		return nil, fmt.Errorf("an id is a string or an integer, not %s", Excerpt(raw))
	}
	return raw, CheckID(raw)
}
