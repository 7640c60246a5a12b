package event

import (
	"errors"
	"fmt"
)

// MaxDepth is the deepest nesting of JSON objects and arrays that is read.
const MaxDepth = 64

var (
	errTooDeep   = fmt.Errorf("the JSON is nested more than %d levels deep", MaxDepth)
	errCutShort  = errors.New("bad JSON: it ends too early")
	errNotObject = errors.New("not a JSON object")
)

// A scanner checks JSON against the grammar of RFC 8259 in one pass and yields
// values as slices of its input. Its first error sticks and ends every loop.
type scanner struct {
	text []byte
	at   int
	err  error
}

// Members calls visit with each member of a JSON object, in order: its decoded
// name and its raw value. It stops at the first error, from visit or from bad
// syntax, which may lie after members that were already visited.
func Members(object []byte, visit func(name, rawValue []byte) error) error {
	s := scanner{text: object}
	if s.peek() != '{' {
		return errNotObject
	}
	var scratch []byte
	for more := s.open('}'); more; more = s.next('}') {
		rawName, value := s.name(), s.value(1)
		if s.err != nil {
			break
		}
		name, err := unquote(&scratch, rawName)
		if err == nil {
			err = visit(name, value)
		}
		if err != nil {
			return err
		}
	}
	return s.finish()
}

// peek skips white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		if c := s.text[s.at]; c > ' ' || !isSpace(c) {
			return c
		}
	}
	return 0
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' || c == '\r' }
func isDigit(c byte) bool { return c-'0' <= 9 }

func (s *scanner) fail(want string) {
	switch {
	case s.err != nil:
	case s.at >= len(s.text):
		s.err = errCutShort
	default:
		s.err = fmt.Errorf("bad JSON at byte %d: expected %s, found %s", s.at+1, want, Excerpt(s.text[s.at:]))
	}
}

// finish returns the scan's error, counting any text after the value as one.
func (s *scanner) finish() error {
	if s.peek(); s.at < len(s.text) {
		s.fail("the end")
	}
	return s.err
}

// open steps over the bracket that peek returned, and reports whether an element follows.
func (s *scanner) open(closer byte) bool {
	s.at++
	if s.peek() == closer {
		s.at++
		return false
	}
	return true
}

// next steps over the comma or bracket after an element, and reports whether another follows.
func (s *scanner) next(closer byte) bool {
	c := s.peek()
	if c != ',' && c != closer {
		s.fail("a comma or " + string(closer))
		return false
	}
	s.at++
	return c == ',' && s.err == nil
}

// name reads a member's name and colon, and returns the name in its quotes.
func (s *scanner) name() []byte {
	if s.peek() != '"' {
		s.fail("a name in double quotes")
		return nil
	}
	start := s.at
	s.quoted()
	name := s.text[start:s.at]
	if s.peek() != ':' {
		s.fail("a colon")
		return nil
	}
	s.at++
	return name
}

// value reads one value that lies inside depth objects and arrays.
func (s *scanner) value(depth int) []byte {
	c := s.peek()
	start := s.at
	switch {
	case s.err != nil:
	case c == '"':
		s.quoted()
	case c == '-' || isDigit(c):
		s.number()
	case c == '{' || c == '[':
		s.container(c, depth+1)
	case !s.accept("true") && !s.accept("false") && !s.accept("null"):
		s.fail("a value")
	}
	return s.text[start:s.at]
}

func (s *scanner) container(opener byte, depth int) {
	if depth > MaxDepth {
		s.err = errTooDeep
		return
	}
	closer := byte(']')
	if opener == '{' {
		closer = '}'
	}
	for more := s.open(closer); more; more = s.next(closer) {
		if opener == '{' {
			s.name()
		}
		s.value(depth)
	}
}

// accept steps over word if it comes next.
func (s *scanner) accept(word string) bool {
	end := s.at + len(word)
	if end > len(s.text) || string(s.text[s.at:end]) != word {
		return false
	}
	s.at = end
	return true
}

func (s *scanner) quoted() {
	text, i := s.text, s.at+1
	for i < len(text) && text[i] >= ' ' {
		switch text[i] {
		case '"':
			s.at = i + 1
			return
		case '\\':
			_, size := escape(text[i:])
			if size == 0 {
				s.at = i
				s.fail("a valid escape")
				return
			}
			i += size
		default:
			i++
		}
	}
	s.at = i
	s.fail("a closing quote")
}

func (s *scanner) number() {
	s.accept("-")
	if !s.accept("0") {
		s.digits()
	}
	if s.accept(".") {
		s.digits()
	}
	if s.accept("e") || s.accept("E") {
		if !s.accept("+") {
			s.accept("-")
		}
		s.digits()
	}
}

func (s *scanner) digits() {
	n := leadingDigits(s.text[s.at:])
	if n == 0 {
		s.fail("a digit")
	}
	s.at += n
}

func leadingDigits(text []byte) int {
	for i, c := range text {
		if !isDigit(c) {
			return i
		}
	}
	return len(text)
}
