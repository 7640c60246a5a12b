package event

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"
)

// A Prefix is put before each end's id, so that user 7 and item 7 are two vertices.
type Prefix struct{ U, V string }

// ParsePrefix reads the value of --prefix: either or both of "u=..,v=..".
func ParsePrefix(flag string) (Prefix, error) {
	var p Prefix
	if strings.TrimSpace(flag) == "" {
		return p, nil
	}
	ends, given := map[string]*string{"u": &p.U, "v": &p.V}, map[string]bool{}
	for item := range strings.SplitSeq(flag, ",") {
		end, text, found := strings.Cut(item, "=")
		switch end = strings.ToLower(strings.TrimSpace(end)); {
		case !found || ends[end] == nil:
			return Prefix{}, fmt.Errorf("--prefix: %q is neither u=TEXT nor v=TEXT", item)
		case given[end]:
			return Prefix{}, fmt.Errorf("--prefix: %s is given twice", end)
		case !utf8.ValidString(text):
			return Prefix{}, fmt.Errorf("--prefix: %q is not UTF-8", text)
		case len(text) >= MaxIDLength:
			return Prefix{}, fmt.Errorf("--prefix: that of %s leaves no room in an id, whose limit is %d bytes", end, MaxIDLength)
		}
		given[end], *ends[end] = true, text
	}
	return p, nil
}

// String returns the value of --prefix.
func (p Prefix) String() string { return "u=" + p.U + ",v=" + p.V }

// IsSet reports whether p changes any id.
func (p Prefix) IsSet() bool { return len(p.U)+len(p.V) > 0 }

// Check returns an error if p would make an id too long.
func (p Prefix) Check(events []Event) error {
	for i := range events {
		if n := max(len(p.ofU(&events[i]))+len(events[i].U), len(p.V)+len(events[i].V)); n > MaxIDLength {
			return fmt.Errorf("with its --prefix, an id has %d bytes, and the limit is %d", n, MaxIDLength)
		}
	}
	return nil
}

// Apply appends e's prefixed ids to buffer, points e at them, and returns the buffer.
func (p Prefix) Apply(buffer []byte, e *Event) []byte {
	buffer, e.U = appendPrefixed(buffer, p.ofU(e), e.U)
	buffer, e.V = appendPrefixed(buffer, p.V, e.V)
	e.AsV = false
	return buffer
}

func (p Prefix) ofU(e *Event) string {
	if e.AsV {
		return p.V
	}
	return p.U
}

// Remove returns an id without the longer of the prefixes that it begins with.
func (p Prefix) Remove(id []byte) []byte {
	u, v := bytes.TrimPrefix(id, []byte(p.U)), bytes.TrimPrefix(id, []byte(p.V))
	return id[len(id)-min(len(u), len(v)):]
}

// appendPrefixed leaves an empty id empty, as that stands for a null end.
func appendPrefixed(buffer []byte, prefix string, id []byte) (grown, prefixed []byte) {
	if len(id) == 0 {
		return buffer, id
	}
	grown = append(append(buffer, prefix...), id...)
	return grown, grown[len(buffer):len(grown):len(grown)]
}

func (p Prefix) starts(u, v []byte) bool {
	return bytes.HasPrefix(u, []byte(p.U)) && bytes.HasPrefix(v, []byte(p.V))
}

// addPrefix prefixes the ids of a record's events and doubt.
func (d *Decoder) addPrefix(events []Event, key []byte) error {
	p := d.prefix
	if d.fromEdgeKey {
		// A key is in byte order, so it tells u from v only by the prefixes themselves.
		d.fromEdgeKey = false
		if e := &events[0]; p.starts(e.U, e.V) || p.starts(e.V, e.U) {
			return nil
		} else if p.U != p.V && !bytes.Equal(e.U, e.V) {
			return fmt.Errorf("the tombstone's key %s does not say which end is u and which is v: under --prefix, key it by the prefixed ids, or send a delete", Excerpt(key))
		}
	}
	if err := p.Check(events); err != nil {
		return err
	}
	d.prefixed = d.prefixed[:0]
	for i := range events {
		if events[i].Op != DeleteVertex && p.starts(events[i].U, events[i].V) {
			d.signs |= PrefixedTwice
		}
		d.prefixed = p.Apply(d.prefixed, &events[i])
	}
	if doubt := d.Doubt(); doubt != nil {
		d.prefixed, doubt.U = appendPrefixed(d.prefixed, p.U, doubt.U)
		d.prefixed, doubt.V = appendPrefixed(d.prefixed, p.V, doubt.V)
	}
	return nil
}
