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
	"bufio"
	"cmp"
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
	// Delimiter parts the columns of a CSV file, or is 0 to detect it.
	Delimiter byte
	// HashRows says what a table's rows are if they begin with # or %: HashEdges, HashComments, or "" to detect it.
	HashRows string
	// Encoding is the name of the text's encoding, or "" to detect it.
	Encoding string
	// NeedTime makes an event without a readable time an error. Without it,
	// events carry a time only where the file plainly has one.
	NeedTime bool
	// Horizon, if set, makes an error of a time that is too far ahead.
	Horizon *event.Horizon
	// Sequel says that the graph may have edges which are not in the file.
	Sequel bool
	// Notice, if set, hears of warnings, and of a choice that only a later part of the file brought on.
	Notice func(string)
	// Progress, if set, is told how many of the file's bytes have been read.
	// Its last call, at the end or on Close, has read equal to total. It is
	// never called for input of unknown size, such as a pipe.
	Progress func(read, total int64)

	dates *dates
}

// A LineError is one line that cannot be read. The lines after it still can.
type LineError struct {
	File   string
	Line   int
	Reason string
	// Text is the line, or its start if it is very long.
	Text string
}

func (e *LineError) Error() string {
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Reason)
}

// A lineSource cuts text into the pieces that a parser takes.
type lineSource interface {
	// next returns a piece that is valid until the next call.
	next() ([]byte, error)
	// number is that of the line on which the last piece began.
	number() int
}

// A Reader yields the events of one file. It is not safe for concurrent use.
type Reader struct {
	name        string
	description string
	options     Options
	unpacked    bool     // the file is a member of an archive
	document    document // if set, it stands for lines and parser
	lines       lineSource
	page        codePage
	skipped     int // bad lines
	parser      parser
	pending     []event.Event // the rest of the current line's events
	prefixed    []byte        // the last event's ids, under a prefix
	err         error         // what ended the file
	closers     []func() error
	watch       watch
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
	if err := cmp.Or(CheckFormat(o.Format), CheckEncoding(o.Encoding), CheckHashRows(o.HashRows)); err != nil {
		return nil, err
	}
	src, o = withDates(src, name, o)
	r := &Reader{name: name, options: o}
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
	content := newPeeker(plain)
	if kind := archiveKind(content); kind != "" {
		return r.startMember(kind, compression, meter, content)
	}
	if isParquet(content, r.name, o.Format) {
		return r.startParquet(compression, meter, content)
	}
	text, encoding, err := decodeText(content, o.Encoding)
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	r.page.decoded = encoding != ""
	if format, ok := r.chooseMarkup(text); ok {
		if err := r.startMarkup(format, text); err != nil {
			return err
		}
	} else if o.Format == jsonArray || (o.Format == "" || o.Format == "json") && looksLikeElements(text) {
		r.lines, r.description = &elements{src: text}, "JSON array"
		r.parser = &pairsToo{records: newRecords(o), needTime: o.NeedTime}
	} else if err := r.startLines(text, meter.total < 0 && compression == ""); err != nil {
		return err
	}
	for _, layer := range []string{encoding, compression} {
		if layer != "" {
			r.description += "; " + layer
		}
	}
	return nil
}

func (r *Reader) startLines(text *bufio.Reader, live bool) error {
	lines := newLines(text)
	s, err := takeSample(lines, r.name, live, r.page)
	if err != nil {
		return r.atLine(lines.number()+1, err)
	}
	if r.parser, r.description, err = detect(s, r.options); err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	s.dropComments()
	r.lines = lines
	return nil
}

// Next returns the next event, whose ids are valid until the next call, or
// io.EOF. Reading may go on after a *LineError, and after no other error.
func (r *Reader) Next() (event.Event, error) {
	for len(r.pending) == 0 {
		if r.err != nil {
			r.watch.tell(r.name, r.options, errors.Is(r.err, io.EOF))
			return event.Event{}, r.err
		}
		if err := r.readLine(); err != nil {
			return event.Event{}, err
		}
	}
	e := r.pending[0]
	r.pending = r.pending[1:]
	r.watch.see(&e)
	if prefix := r.options.Fields.Prefix; prefix.IsSet() {
		r.prefixed = prefix.Apply(r.prefixed[:0], &e)
	}
	return e, nil
}

// readLine fills r.pending from one line. It returns an error that is about
// that line alone, and leaves one that ends the file in r.err.
func (r *Reader) readLine() error {
	if r.document != nil {
		return r.readItem()
	}
	line, err := r.lines.next()
	switch {
	case err == nil:
		if r.pending, err = r.parse(line); err == nil {
			return nil
		}
	case errors.Is(err, io.EOF):
		r.err = io.EOF
		if err := r.parser.finish(r.skipped); err != nil {
			r.err = r.atLine(r.lines.number(), err)
		}
		return nil
	case !errors.Is(err, errLongLine):
		number := r.lines.number()
		if _, whole := r.lines.(*lines); whole {
			number++ // the fault is in the line that was never returned
		}
		r.err = r.atLine(number, err)
		return nil
	}
	if errors.As(err, new(ambiguity)) {
		r.err = r.atLine(r.lines.number(), err)
		return nil
	}
	r.skipped++
	return &LineError{File: r.name, Line: r.lines.number(), Reason: err.Error(), Text: string(line[:min(len(line), readSize)])}
}

// decode turns a line, or a string in a document, into UTF-8.
func (r *Reader) decode(line []byte) ([]byte, error) {
	known := r.page.windows
	text, err := r.page.decode(line)
	if r.page.windows && !known && r.options.Notice != nil {
		r.options.Notice(fmt.Sprintf("%s:%d is not UTF-8, so the file is read as Windows-1252; --encoding names another", r.name, r.line()))
	}
	return text, err
}

func (r *Reader) parse(line []byte) ([]event.Event, error) {
	text, err := r.decode(line)
	if err != nil && isData(line) {
		return nil, err
	}
	events, err := r.parser.parse(text)
	if err == nil {
		err = r.check(events)
	}
	if err != nil {
		return nil, err
	}
	return events, nil
}

// check applies the limits that hold in every format.
func (r *Reader) check(events []event.Event) (err error) {
	if prefix := r.options.Fields.Prefix; prefix.IsSet() {
		err = prefix.Check(events)
	}
	if err == nil && r.options.Horizon != nil {
		err = r.options.Horizon.Check(events)
	}
	return err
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
	r.watch.tell(r.name, r.options, false)
	var errs []error
	for _, closer := range r.closers {
		errs = append(errs, closer())
	}
	r.closers = nil
	return errors.Join(errs...)
}
