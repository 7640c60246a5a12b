package graphfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"coppice/internal/event"
)

// elements cuts JSON that is not one event to a line into events: the members of
// an array, or objects that each take several lines. It holds one at a time.
type elements struct {
	src     *bufio.Reader
	line    int // on which the last element began
	reached int // the line that has been read up to
	inArray bool
	element []byte
}

// looksLikeElements reports whether src opens an array, or an object that goes on over lines.
func looksLikeElements(src *bufio.Reader) bool {
	var opener byte
	for i := 0; ; i++ {
		head, err := src.Peek(i + 1)
		if err != nil {
			return false
		}
		switch c := head[i]; {
		case c == '\n' && opener == '{':
			return true
		case isBlank(c) || c == '\n' || c == '\r':
		case opener == 0 && (c == '[' || c == '{'):
			opener = c
		default:
			return opener == '[' && (c == '{' || c == '[' || c == ']')
		}
	}
}

func (e *elements) number() int { return e.line }

func (e *elements) next() ([]byte, error) {
	for {
		c, err := e.readByte()
		e.line = e.reached + 1
		switch {
		case errors.Is(err, io.EOF) && e.inArray:
			return nil, errors.New("the JSON array is never closed: the file is cut short")
		case err != nil:
			return nil, err
		case c == '[' && !e.inArray, c == ']' && e.inArray:
			e.inArray = !e.inArray
		case c == '{' || c == '[':
			return e.rest(c)
		case c > ' ' && c != ',':
			return nil, errors.New("expected an event as a JSON object, found " + event.Excerpt([]byte{c}))
		}
	}
}

// rest reads to the end of an object or array. The decoder checks the syntax inside.
func (e *elements) rest(opener byte) ([]byte, error) {
	e.element = append(e.element[:0], opener)
	for depth, inString, escaped := 1, false, false; depth > 0; {
		c, err := e.readByte()
		if errors.Is(err, io.EOF) {
			err = errors.New("the JSON ends inside an event: the file is cut short")
		}
		if err != nil {
			return nil, err
		}
		if e.element = append(e.element, c); len(e.element) > event.MaxRecordSize {
			return nil, errLargeElement
		}
		switch {
		case escaped:
			escaped = false
		case inString:
			escaped, inString = c == '\\', c != '"'
		case c == '"':
			inString = true
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	return e.element, nil
}

var errLargeElement = errors.New("this JSON value is over the limit of 1 MiB for an event: the file must be an array of events, or one event after another")

func (e *elements) readByte() (byte, error) {
	c, err := e.src.ReadByte()
	if c == '\n' {
		e.reached++
	}
	return c, err
}

// pairsToo reads ["u","v"] as an insert, beside the usual records.
type pairsToo struct {
	*records
	needTime bool
	events   [1]event.Event
}

func (p *pairsToo) parse(element []byte) ([]event.Event, error) {
	if element[0] != '[' || p.needTime {
		return p.records.parse(element)
	}
	u, v, err := event.ParseKey(element)
	if err != nil {
		return nil, fmt.Errorf("%w: if each inner list is one edge, but has more values or is not JSON, add --format tuples", err)
	}
	p.events[0] = event.Event{Op: event.Insert, U: u, V: v, Time: event.NoTime}
	return p.events[:], nil
}
