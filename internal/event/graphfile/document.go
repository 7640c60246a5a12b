package graphfile

import (
	"errors"
	"io"

	"coppice/internal/event"
)

// A document is a file whose format is not made of lines. Reader.start puts one
// in Reader.document, and the Reader then adds prefixes and checks the horizon.
type document interface {
	// Next returns the events of one item, such as an edge or a row, which are valid
	// until the next call. Any error but an itemError ends the file, as io.EOF does.
	Next() ([]event.Event, error)
	// Line says where the last item or error was: its line, or its row if there are no lines.
	Line() int
}

// An itemError is one item that cannot be read. The items after it still can.
type itemError struct {
	error
	text string // the item, or "" if it has no text
}

// readItem is readLine for a document.
func (r *Reader) readItem() error {
	events, err := r.document.Next()
	if err == nil {
		if err = r.check(events); err == nil {
			r.pending = events
			return nil
		}
		err = itemError{error: err}
	}
	if bad, ok := errors.AsType[itemError](err); ok {
		return &LineError{File: r.name, Line: r.line(), Reason: bad.Error(), Text: bad.text}
	}
	if r.err = io.EOF; !errors.Is(err, io.EOF) {
		r.err = r.atLine(r.line(), err)
	}
	return nil
}

// line returns the number of the line that the last event came from.
func (r *Reader) line() int {
	if r.document != nil {
		return r.document.Line()
	}
	return r.lines.number()
}
