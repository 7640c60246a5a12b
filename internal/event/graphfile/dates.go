package graphfile

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"coppice/internal/event"
)

// dates reads the dates that are not in RFC 3339, where no --time-format says how. One order of
// day and month holds for a whole file: that of its first date which reads only one way.
// A nil *dates reads none.
type dates struct {
	order   event.TimeFormat // 0 until it is settled
	witness string           // the date that settled it
	// lookAhead reads the file afresh, to settle the order before the first date that needs it.
	lookAhead func()
	scouting  bool // this is that second reading
	needed    bool
	notice    func(string) // nil once it has been used
}

// withDates gives o its dates if times are of any use, and returns the source to read in place of src.
func withDates(src io.Reader, name string, o Options) (io.Reader, Options) {
	if o.dates != nil || o.Fields.TimeFormat != 0 || !o.NeedTime && !o.Sequel {
		return src, o
	}
	src, again := rereadable(src, o.NeedTime) // the choice is then to wait or to refuse
	d := &dates{needed: o.NeedTime, notice: o.Notice}
	scout := o
	scout.dates, scout.Notice, scout.Progress, scout.Horizon = &dates{scouting: true}, nil, nil, nil
	d.lookAhead = func() {
		readUntilSettled(again(), name, scout)
		d.order, d.witness = scout.dates.order, scout.dates.witness
	}
	o.dates = d
	return src, o
}

// readUntilSettled leaves any fault for the first reading to meet.
func readUntilSettled(src io.Reader, name string, o Options) {
	r, err := New(src, name, o)
	if err != nil {
		return
	}
	defer r.Close()
	for o.dates.order == 0 && r.err == nil {
		_, _ = r.Next()
	}
}

// read returns the time of a date, or NoTime if text is none, or is in doubt and not needed.
func (d *dates) read(text []byte) (int64, error) {
	if d == nil {
		return event.NoTime, nil
	}
	date, ok := event.ParseDate(text)
	if !ok {
		return event.NoTime, nil
	}
	if d.order == 0 && date.Order() != 0 {
		d.order, d.witness = date.Order(), event.Excerpt(text)
	}
	micros, ok := date.In(d.order)
	if !ok && d.order == 0 && d.lookAhead != nil {
		d.lookAhead()
		d.lookAhead = nil
		micros, ok = date.In(d.order)
	}
	switch {
	case ok || d.scouting:
		return micros, nil
	case d.needed:
		return event.NoTime, d.doubt(text)
	case d.notice != nil:
		d.notice(fmt.Sprintf("Warning: some events go without their times, which matters under a --window: %v", d.doubt(text)))
		d.notice = nil
	}
	return event.NoTime, nil
}

func (d *dates) doubt(text []byte) error {
	const advice = "say which comes first, with --time-format dmy or --time-format mdy"
	if d.order == 0 {
		return ambiguousf("nothing settles the day and the month of %s: %s", event.Excerpt(text), advice)
	}
	return ambiguousf("the dates %s and %s do not have the day and the month in one order: %s", d.witness, event.Excerpt(text), advice)
}

func isDate(cell []byte) bool {
	_, ok := event.ParseDate(cell)
	return ok
}

// isPlainlyDate leaves out "1.2.10" and "1-2-10", which are as likely a version or a part's number.
func isPlainlyDate(cell string) bool {
	yearLast := len(cell)-strings.LastIndexAny(cell, ".-") > len("2026")
	return isDate([]byte(cell)) && (yearLast || strings.IndexAny(cell, ".-") == len("2026") || strings.Trim(cell, "0123456789.-") != "")
}

// keepDatesWhole is for columns parted by blanks. If most rows end in a date of several words,
// such as "20 Mar 2026 1:15 PM", it returns a splitter that makes one cell of it, and resplits s.
func keepDatesWhole(s *sample, split splitter) splitter {
	const firstColumn, maxColumn = 2, 8 // the ends come first
	for column := firstColumn; column < maxColumn; column++ {
		whole := func(cells [][]byte, line []byte) [][]byte {
			if cells = split(cells, line); len(cells) > column+1 {
				if rest := afterWords(line, column); bytes.HasPrefix(rest, cells[column]) && isDate(rest) && !isRFC3339(rest) {
					return append(cells[:column], rest)
				}
			}
			return cells
		}
		if share(s.rows, func(r row) bool { return len(r.cells) > column+1 && len(whole(nil, []byte(r.text))) < len(r.cells) }) >= most {
			s.resplit(whole)
			return whole
		}
	}
	return split
}

func isRFC3339(text []byte) bool {
	_, ok := event.ParseTime(text)
	return ok
}

// afterWords returns line without its first n words and the blanks around them.
func afterWords(line []byte, n int) []byte {
	for i, c := range line {
		if !isBlank(c) && (i == 0 || isBlank(line[i-1])) {
			if n--; n < 0 {
				return line[i:]
			}
		}
	}
	return nil
}
