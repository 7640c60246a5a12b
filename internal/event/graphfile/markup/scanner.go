package markup

import (
	"bufio"
	"errors"
	"io"
)

// A scanner cuts GML or JSON into words and strings, and counts lines.
type scanner struct {
	src      *bufio.Reader
	newlines int
	token    []byte // the last word or string
	directed bool
}

func (s *scanner) line() int { return s.newlines + 1 }

func (s *scanner) isDirected() bool { return s.directed }

// peekPastSpace drops white space, and returns the next byte without using it up.
func (s *scanner) peekPastSpace() (byte, error) {
	for {
		c, err := s.src.ReadByte()
		switch {
		case err != nil:
			return 0, err
		case c == '\n':
			s.newlines++
		case c != ' ' && c != '\t' && c != '\r':
			return c, s.src.UnreadByte()
		}
	}
}

// drop uses up the byte that was peeked at.
func (s *scanner) drop() { _, _ = s.src.ReadByte() }

// readWord reads up to white space or punctuation. The word is empty if that comes first.
func (s *scanner) readWord() error {
	for s.token = s.token[:0]; len(s.token) <= maxToken; {
		c, err := s.src.ReadByte()
		if err != nil {
			return inside(err)
		}
		switch c {
		case ' ', '\t', '\r', '\n', '[', ']', '{', '}', '"', ',', ':', '#':
			return s.src.UnreadByte()
		}
		s.token = append(s.token, c)
	}
	return errLongToken
}

// readString reads from the quote that was peeked at to the next, and keeps both.
func (s *scanner) readString(backslashEscapes bool) error {
	s.drop()
	s.token = append(s.token[:0], '"')
	for escaped := false; len(s.token) <= maxToken; {
		c, err := s.src.ReadByte()
		if err != nil {
			return inside(err)
		}
		if s.token = append(s.token, c); c == '"' && !escaped {
			return nil
		}
		if c == '\n' {
			s.newlines++
		}
		escaped = backslashEscapes && c == '\\' && !escaped
	}
	return errLongToken
}

// inside returns a read's error for a place where the file may not end.
func inside(err error) error {
	if errors.Is(err, io.EOF) {
		return errCutShort
	}
	return err
}
