package markup

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"coppice/internal/event"
)

// Options says how to read a file.
type Options struct {
	// Fields names an edge's attributes by Op and Time, and by U the attribute of a node that names its vertex.
	Fields   event.Fields
	NeedTime bool
	// Decoded says that the text has been turned into UTF-8, whatever it declares.
	Decoded bool
	// Decode turns a string of undeclared encoding into UTF-8.
	Decode func([]byte) ([]byte, error)
	// ReadDate reads a time that Fields.TimeFormat does not, or returns event.NoTime.
	ReadDate func([]byte) (int64, error)
	// Notice hears of choices that only a later part of the file brought on.
	Notice func(string)
	// OnUndirected is called at the end of a graph whose edges have no direction.
	OnUndirected func()
}

// A BadEdgeError is one edge that cannot be read. The edges after it still can.
type BadEdgeError struct{ error }

func (e BadEdgeError) Unwrap() error { return e.error }

// A Reader yields the events of a file, an edge at a time.
type Reader struct {
	format  Format
	options Options
	parser  parser // nil once it is used up
	item    item
	line    int
	events  []event.Event
	ids     []byte
	toldEnd bool

	// nodes is nil if the edges name their vertices themselves, and so need not wait.
	nodes   *nodeTable
	waiting spool
}

// Open returns a reader of text, which is in this format.
func (f Format) Open(text io.Reader, o Options) (*Reader, error) {
	w := &wanted{names: f.names, times: timeNames, op: o.Fields.Op}
	switch name := o.Fields.U; {
	case o.Fields.V != "":
		return nil, fmt.Errorf("%s says which nodes an edge joins, so --fields takes no v; u alone, as in --fields u=label, names all vertices by an attribute", f.title)
	case name == "id":
		w.names = nil
	case name != "":
		w.names = []string{name}
	}
	if o.Fields.Time != "" {
		w.times = []string{o.Fields.Time}
	}
	r := &Reader{format: f, options: o, parser: f.open(text, o), item: item{wanted: w}}
	if len(w.names) > 0 || f.ends != anyID {
		r.nodes = &nodeTable{rule: f.ends, attributes: w.names, insist: o.Fields.U != "", index: map[string]int{}}
	}
	return r, nil
}

// Describe names the format, and says what names a vertex.
func (r *Reader) Describe() string {
	names := strings.Join(r.item.names, ", else ")
	switch {
	case names == "":
		names = "id"
	case r.options.Fields.U == "":
		names += ", else id"
	}
	return r.format.title + ", vertices named by " + names
}

// Line returns the line of the last edge or error.
func (r *Reader) Line() int { return r.line }

// Close removes any temporary file.
func (r *Reader) Close() error { return r.waiting.close() }

// Next returns events that are valid until the next call, or io.EOF.
// Reading may go on after a BadEdgeError, and after no other error.
func (r *Reader) Next() ([]event.Event, error) {
	for r.parser != nil {
		if err := r.readItem(); err != nil {
			return nil, err
		}
		if r.nodes == nil && r.item.isEdge {
			return r.withEnds(r.item.source, r.item.target)
		}
	}
	e, err := r.waiting.next()
	if err != nil {
		return nil, err
	}
	r.line = e.line
	u, errU := r.nodes.name(e.u)
	v, errV := r.nodes.name(e.v)
	if err := cmp.Or(errU, errV); err != nil {
		return nil, BadEdgeError{err}
	}
	r.events = append(r.events[:0], event.Event{Op: e.op, Time: e.time})
	return r.withEnds(u, v)
}

// readItem reads a node into the table, or an edge into r.events and, if it must wait, the spool.
func (r *Reader) readItem() error {
	it := &r.item
	it.reset()
	r.line = r.parser.line() // for a notice about the item
	if err := r.parser.next(it); err != nil {
		if r.line = r.parser.line(); !errors.Is(err, io.EOF) {
			return err
		}
		if !r.parser.isDirected() {
			r.options.OnUndirected()
		}
		if r.parser = nil; r.nodes == nil {
			return io.EOF
		}
		return r.nodes.settle(r.options.Notice)
	}
	if r.line = it.line; !it.isEdge {
		if r.nodes == nil {
			return nil
		}
		return r.nodes.declare(it)
	}
	if err := r.readEdge(it); err != nil {
		return BadEdgeError{err}
	}
	if r.nodes == nil {
		return nil
	}
	u, v := r.nodes.refer(it.source, it.numeric), r.nodes.refer(it.target, it.numeric)
	for _, e := range r.events {
		if err := r.waiting.add(heldEdge{u, v, it.line, e.Op, e.Time}); err != nil {
			return err
		}
	}
	return nil
}

// readEdge fills r.events with an event for each of an edge's times, all without their ends.
func (r *Reader) readEdge(it *item) error {
	switch {
	case it.fault != nil:
		return it.fault
	case it.source == "" || it.target == "":
		return errors.New("the edge lacks a source or a target")
	case max(len(it.source), len(it.target)) > event.MaxIDLength:
		return errLongID
	}
	op := event.Insert
	if it.op != "" {
		var ok bool
		if op, ok = event.ParseOp([]byte(it.operation)); !ok {
			return fmt.Errorf(`the edge's %q is %s, which is neither "insert" nor "delete"`, it.op, excerpt(it.operation))
		}
	}
	if it.hasEnd && !r.toldEnd {
		r.toldEnd = true
		r.options.Notice("an edge is inserted at each of its starts, and is not deleted at its end; --window makes edges expire")
	}
	if len(it.starts) == 0 || r.options.Fields.Time != "" {
		it.starts = append(it.starts[:0], it.time)
	}
	r.events = r.events[:0]
	for _, text := range it.starts {
		time, err := r.readTime(text)
		if err != nil {
			return err
		}
		r.events = append(r.events, event.Event{Op: op, Time: time})
	}
	return nil
}

// earliestPlainTime, in 1973, is the least number that is more likely a time than a step or a year.
const earliestPlainTime = 1e8

func (r *Reader) readTime(text string) (int64, error) {
	fields := r.options.Fields
	needed := r.options.NeedTime || fields.Time != ""
	switch {
	case text == "" && fields.Time != "":
		return 0, fmt.Errorf("the edge has no %q, which --fields names as its time", fields.Time)
	case text == "" && needed:
		return 0, errors.New("event times are needed, and the edge has none: name the attribute with --fields ts=NAME")
	case text == "":
		return event.NoTime, nil
	}
	needed = needed || fields.TimeFormat != 0
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		if !needed && number < earliestPlainTime {
			return event.NoTime, nil
		}
		if strings.ContainsAny(text, "eE") { // as Java and C write a large double
			text = strconv.FormatFloat(number, 'f', -1, 64)
		}
	}
	if time, ok := fields.TimeFormat.Parse([]byte(text)); ok {
		return time, nil
	}
	time, err := r.options.ReadDate([]byte(text))
	if err == nil && time == event.NoTime && needed {
		err = fmt.Errorf("%s is not a time; expected %s, or another --time-format", excerpt(text), fields.TimeFormat.Forms())
	}
	return time, err
}

func (r *Reader) withEnds(source, target string) ([]event.Event, error) {
	r.ids = append(append(r.ids[:0], source...), target...)
	u, v := r.ids[:len(source)], r.ids[len(source):]
	if err := cmp.Or(event.CheckID(u), event.CheckID(v)); err != nil {
		return nil, BadEdgeError{err}
	}
	for i := range r.events {
		r.events[i].U, r.events[i].V = u, v
	}
	return r.events, nil
}
