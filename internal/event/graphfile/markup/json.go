package markup

import (
	"bytes"
	"fmt"
	"strconv"

	"coppice/internal/event"
)

// jsonScanner walks JSON of any size. Unlike the libraries, it takes the NaN and Infinity that Python writes.
type jsonScanner struct {
	scanner
	decode  func([]byte) ([]byte, error)
	closers []byte // of the open objects and arrays
	first   bool   // the innermost of them has had no member yet
	name    []byte // of the member that comes next
	scratch []byte
}

func (s *jsonScanner) peek() (byte, error) {
	c, err := s.peekPastSpace()
	return c, inside(err)
}

func (s *jsonScanner) expect(want byte) error {
	c, err := s.peek()
	if err == nil && c != want {
		return fmt.Errorf("the JSON is damaged: expected %q, found %q", want, c)
	}
	return err
}

// enter opens the object or array that was peeked at.
func (s *jsonScanner) enter(opener byte) error {
	if len(s.closers) == event.MaxDepth {
		return errDeep
	}
	s.drop()
	s.closers, s.first = append(s.closers, opener-'['+']'), true // braces lie as far apart as brackets
	return nil
}

// more moves to the next value of the innermost object or array, and returns its
// first byte. After the last it closes that, and returns 0.
func (s *jsonScanner) more() (byte, error) {
	closer, first := s.closers[len(s.closers)-1], s.first
	s.first = false
	c, err := s.peek()
	if err != nil {
		return 0, err
	}
	if c == closer {
		s.drop()
		s.closers = s.closers[:len(s.closers)-1]
		return 0, nil
	}
	if !first {
		if err := s.expect(','); err != nil {
			return 0, err
		}
		s.drop()
	}
	if closer == '}' {
		if err := s.readName(); err != nil {
			return 0, err
		}
	}
	if c, err = s.peek(); err == nil && c == 0 {
		err = fmt.Errorf("the JSON is damaged: expected a value, found %q", c)
	}
	return c, err
}

func (s *jsonScanner) readName() error {
	if err := s.expect('"'); err != nil {
		return err
	}
	if err := s.readString(true); err != nil {
		return err
	}
	name, _ := s.text() // one that cannot be read is none that is wanted
	s.name = append(s.name[:0], name...)
	if err := s.expect(':'); err != nil {
		return err
	}
	s.drop()
	return nil
}

// readScalar reads the string or word that starts with c into s.token.
func (s *jsonScanner) readScalar(c byte) error {
	if c == '"' {
		return s.readString(true)
	}
	if err := s.readWord(); err != nil {
		return err
	}
	switch string(s.token) {
	case "true", "false", "null":
	case "":
		return fmt.Errorf("the JSON is damaged: expected a value, found %q", c)
	default:
		if _, err := strconv.ParseFloat(string(s.token), 64); err != nil && !isInteger(s.token) {
			return fmt.Errorf("the JSON is damaged: expected a value, found %s", event.Excerpt(s.token))
		}
	}
	return nil
}

func isInteger(word []byte) bool {
	return len(word) > 0 && len(bytes.TrimLeft(word, "0123456789")) == 0
}

// text returns the last scalar, decoded if it is a string, and empty if it is null.
func (s *jsonScanner) text() ([]byte, error) {
	switch {
	case string(s.token) == "null":
		return nil, nil
	case s.token[0] != '"':
		return s.token, nil
	}
	raw, err := s.decode(s.token)
	if err != nil {
		return nil, err
	}
	if bytes.IndexByte(raw, '\\') < 0 {
		return raw[1 : len(raw)-1], nil
	}
	s.scratch, err = event.Unquote(s.scratch, raw)
	return s.scratch, err
}

// each calls visit with the first byte of each value in the object or array that was peeked at.
func (s *jsonScanner) each(opener byte, visit func(c byte) error) error {
	err := s.enter(opener)
	for err == nil {
		var c byte
		if c, err = s.more(); err != nil || c == 0 {
			break
		}
		err = visit(c)
	}
	return err
}

// skip passes the value that starts with c.
func (s *jsonScanner) skip(c byte) error {
	if c == '{' || c == '[' {
		return s.each(c, s.skip)
	}
	return s.readScalar(c)
}
