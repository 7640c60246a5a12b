package graphfile

import (
	"bytes"
	"errors"
	"fmt"

	"coppice/internal/event"
)

// maxColumns bounds the cells kept from one line.
const maxColumns = 1024

// A splitter appends the cells of a line.
type splitter func(cells [][]byte, line []byte) [][]byte

// A table reads files with one event to a line, in columns. Each such format
// sets one up, and differs from the others only in how.
type table struct {
	columns
	header             []string // the columns' names, if the file has them
	minWidth, maxWidth int
	split              splitter
	needTime           bool
	timeFormat         event.TimeFormat
	dates              *dates
	signsOnly          bool   // the operation is +1 or -1, and 0 is neither
	operated           bool   // some row has had an operation
	ragged             bool   // a row may have any number of cells after those that are used
	named              string // what --fields says of the ends, for advice that adds to it
	suspects           []int  // unused columns that have so far held only what could be operations

	cells  [][]byte
	joined []byte
	events [1]event.Event
}

func newTable(c columns, width int) *table {
	return &table{columns: c, minWidth: width, maxWidth: width, split: splitAtBlanks}
}

// open applies --fields to the format's own choice of columns, and returns the table as a parser.
func (t *table) open(o Options) (parser, string, error) {
	if err := t.override(o.Fields, t.header, t.maxWidth); err != nil {
		return nil, "", err
	}
	t.needTime, t.timeFormat, t.dates = o.NeedTime, o.Fields.TimeFormat, o.dates
	t.minWidth = max(t.minWidth, t.op+1, t.u+1, t.v+1)
	t.maxWidth = max(t.maxWidth, t.minWidth)
	if t.timeFormat != 0 && t.time == none && t.maxWidth > max(t.op, t.u, t.v)+1 && o.Notice != nil && !t.needTime {
		o.Notice("Note: --time-format has no effect, as no column is known to hold times: name one with --fields ts=COLUMN")
	}
	if t.needTime && t.time == none {
		return nil, "", errors.New("event times are needed, and no column is known to hold them: name one with --fields ts=COLUMN")
	}
	return t, "columns " + t.asFields(), nil
}

func (t *table) parse(line []byte) ([]event.Event, error) {
	if !isData(line) {
		return nil, nil
	}
	t.cells = t.split(t.cells[:0], line)
	return t.read(line)
}

// read returns the event in t.cells.
func (t *table) read(line []byte) ([]event.Event, error) {
	if n := len(t.cells); n < t.minWidth || n > t.maxWidth && !t.ragged && filled(t.cells) > t.maxWidth {
		return nil, fmt.Errorf("expected %s, found %d in %s", t.describeWidth(), n, event.Excerpt(line))
	}
	e := &t.events[0]
	e.U, e.V = t.cells[t.u], t.cells[t.v]
	err := checkEnds(e)
	if err == nil {
		e.Op, err = t.readOp()
	}
	if err == nil {
		e.Time, err = t.readTime()
	}
	if err != nil {
		return nil, err
	}
	return t.events[:], nil
}

func (*table) finish(int) error { return nil }

func (t *table) describeWidth() string {
	if t.minWidth == t.maxWidth {
		return fmt.Sprintf("%d columns", t.minWidth)
	}
	return fmt.Sprintf("%d to %d columns", t.minWidth, t.maxWidth)
}

// filled counts the cells up to the last that is not empty.
func filled(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

func checkEnds(e *event.Event) error {
	if err := event.CheckID(e.U); err != nil {
		return err
	}
	return event.CheckID(e.V)
}

func (t *table) readOp() (event.Op, error) {
	if t.op == none {
		return event.Insert, t.checkSuspects()
	}
	cell := trimSpaces(t.cells[t.op])
	op, ok := event.ParseOp(cell)
	if !ok || t.signsOnly && string(cell) == "0" {
		err := fmt.Errorf("column %d: the operation %s is neither an insert nor a delete", t.op+1, event.Excerpt(cell))
		if t.header != nil && !t.operated {
			err = fmt.Errorf("%w; if the column holds no operations, --fields op= inserts every edge", err)
		}
		return 0, err
	}
	t.operated = true
	return op, nil
}

func (t *table) readTime() (int64, error) {
	var cell []byte
	if t.time != none && t.time < len(t.cells) {
		cell = t.cells[t.time]
		// A date, its clock and an AM or PM may have been split at the spaces between them.
		if rest := t.cells[t.time+1:]; len(rest) > 0 && (isClock(rest[0]) || t.readsDates() && isShortClock(rest[0])) && t.isBareDate(cell) {
			t.joined = append(append(append(t.joined[:0], cell...), ' '), rest[0]...)
			if len(rest) > 1 && t.readsDates() && isHalfDay(rest[1]) {
				t.joined = append(t.joined, rest[1]...)
			}
			cell = t.joined
		}
		if micros, ok := t.timeFormat.Parse(cell); ok {
			return micros, nil
		}
		if micros, err := t.dates.read(cell); micros != event.NoTime || err != nil {
			return micros, err
		}
	}
	if t.needTime || t.timeFormat != 0 && len(cell) > 0 {
		return 0, fmt.Errorf("column %d: %s is not a time; expected %s", t.time+1, event.Excerpt(cell), t.timeFormat.Forms())
	}
	return event.NoTime, nil
}

func (t *table) isBareDate(cell []byte) bool {
	return len(cell) == len("2026-03-01") || t.readsDates() && bytes.IndexByte(cell, ':') < 0 && isDate(cell)
}

func (t *table) readsDates() bool { return t.dates != nil || t.timeFormat.IsDate() }

func isClock(cell []byte) bool { return len(cell) >= len("10:00") && cell[2] == ':' }

func isHalfDay(cell []byte) bool {
	return bytes.EqualFold(cell, []byte("am")) || bytes.EqualFold(cell, []byte("pm"))
}

// isShortClock reports whether a cell is a clock whose hour has one digit.
func isShortClock(cell []byte) bool { return len(cell) >= len("9:30") && cell[1] == ':' }

func endsWithClock(cells []string, format event.TimeFormat) bool {
	last := []byte(cells[len(cells)-1])
	return isClock(last) || format.IsDate() && (isShortClock(last) || isHalfDay(last))
}

// splitAtBlanks appends the words of line to cells.
func splitAtBlanks(cells [][]byte, line []byte) [][]byte { return splitWords(cells, line, maxColumns) }

func splitWords(cells [][]byte, line []byte, limit int) [][]byte {
	for i := 0; i < len(line) && len(cells) <= limit; i++ {
		start := i
		for i < len(line) && !isBlank(line[i]) {
			i++
		}
		if i > start {
			cells = append(cells, line[start:i])
		}
	}
	return cells
}

// splitAtTabs keeps empty cells, and spaces inside a cell. A line with no tab is split at its spaces.
func splitAtTabs(cells [][]byte, line []byte) [][]byte {
	for len(cells) <= maxColumns {
		end := bytes.IndexByte(line, '\t')
		if end < 0 {
			break
		}
		cells, line = append(cells, trimSpaces(line[:end])), line[end+1:]
	}
	if len(cells) == 0 {
		return splitAtBlanks(cells, line)
	}
	return append(cells, trimSpaces(line))
}

func trimSpaces(cell []byte) []byte {
	for len(cell) > 0 && cell[0] == ' ' {
		cell = cell[1:]
	}
	for len(cell) > 0 && cell[len(cell)-1] == ' ' {
		cell = cell[:len(cell)-1]
	}
	return cell
}
