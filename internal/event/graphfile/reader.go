// Package graphfile reads graph files as streams of events, in constant memory.
//
// A file passes through layers, each in a source file of its own:
//
//	bytes → decompress → decodeText → lines → sample → detect → a format's parser
//
// Compression and format are told from the content. Where a file can be read in
// two ways the reader does not choose: it stops, and names the flag that does.
package graphfile

import (
	"errors"
	"fmt"
	"io"
	"os"

	"coppice/internal/event"
)

// Options says how to read a file. The zero value detects everything.
type Options struct {
	// Format is one of Formats, or "" to detect it.
	Format string
	Fields event.Fields
	// NeedTime makes an event without a readable time an error. Without it,
	// events carry a time only where the file plainly has one.
	NeedTime bool
	// Progress, if set, is told how many of the file's bytes have been read.
	// Its last call, at the end or on Close, has read equal to total. It is
	// never called for input of unknown size, such as a pipe.
	Progress func(read, total int64)
}

// A LineError is one line that cannot be read. The lines after it still can.
type LineError struct {
	File   string
	Line   int
	Reason string
	// Text is the line, or its start if it is over the length limit.
	Text string
}

func (e *LineError) Error() string {
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Reason)
}

// A Reader yields the events of one file. It is not safe for concurrent use.
type Reader struct {
	name        string
	description string
	lines       *lines
	parser      parser
	pending     []event.Event // the rest of the current line's events
	err         error         // what ended the file
	closers     []func() error
}

// Open opens the file at path, or standard input for "-", and detects its format.
func Open(path string, o Options) (*Reader, error) {
	if path == "-" {
		return New(os.Stdin, "standard input", o)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, errors.Join(fmt.Errorf("%s is a folder, not a graph file", path), file.Close())
	}
	r, err := New(file, path, o)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	r.closers = append(r.closers, file.Close)
	return r, nil
}

// New reads from src, which messages call name. It waits for the first line of data.
func New(src io.Reader, name string, o Options) (*Reader, error) {
	if err := CheckFormat(o.Format); err != nil {
		return nil, err
	}
	r := &Reader{name: name}
	if err := r.start(src, o); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Reader) start(src io.Reader, o Options) error {
	meter := newMeter(src, o.Progress)
	r.closers = append(r.closers, meter.Close)
	plain, compression, err := decompress(meter)
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	r.closers = append(r.closers, plain.Close)
	text, err := decodeText(plain)
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	r.lines = newLines(text)
	live := meter.total < 0 && compression == ""
	s, err := takeSample(r.lines, r.name, live)
	if err != nil {
		return r.atLine(r.lines.number+1, err)
	}
	if r.parser, r.description, err = detect(s, o); err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	if compression != "" {
		r.description += "; " + compression
	}
	return nil
}

// Next returns the next event, whose ids are valid until the next call, or
// io.EOF. Reading may go on after a *LineError, and after no other error.
func (r *Reader) Next() (event.Event, error) {
	for len(r.pending) == 0 {
		if r.err != nil {
			return event.Event{}, r.err
		}
		if err := r.readLine(); err != nil {
			return event.Event{}, err
		}
	}
	e := r.pending[0]
	r.pending = r.pending[1:]
	return e, nil
}

// readLine fills r.pending from one line. It returns an error that is about
// that line alone, and leaves one that ends the file in r.err.
func (r *Reader) readLine() error {
	line, err := r.lines.next()
	switch {
	case err == nil:
		if r.pending, err = r.parser.parse(line); err == nil {
			return nil
		}
	case errors.Is(err, io.EOF):
		r.err = io.EOF
		if err := r.parser.finish(); err != nil {
			r.err = fmt.Errorf("%s: %w", r.name, err)
		}
		return nil
	case !errors.Is(err, errLongLine):
		r.err = r.atLine(r.lines.number+1, err)
		return nil
	}
	if errors.As(err, new(ambiguity)) {
		r.err = r.atLine(r.lines.number, err)
		return nil
	}
	return &LineError{File: r.name, Line: r.lines.number, Reason: err.Error(), Text: string(line)}
}

func (r *Reader) atLine(number int, err error) error {
	return fmt.Errorf("%s:%d: %w", r.name, number, err)
}

// Name returns what messages call the file.
func (r *Reader) Name() string { return r.name }

// Describe says which format, columns and compression were chosen.
func (r *Reader) Describe() string { return r.description }

// Close releases the reader, and the file if Open opened it.
func (r *Reader) Close() error {
	var errs []error
	for _, closer := range r.closers {
		errs = append(errs, closer())
	}
	r.closers = nil
	return errors.Join(errs...)
}
