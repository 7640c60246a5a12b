package graphfile

import (
	"fmt"
	"slices"
	"strings"

	"coppice/internal/event"
)

// none is the column of a part that a file does not have.
const none = -1

// columns says which column, from 0, holds each part of an event.
type columns struct{ op, u, v, time int }

func (c columns) uses(column int) bool {
	return column == c.op || column == c.u || column == c.v || column == c.time
}

// asFields spells the choice as --fields would.
func (c columns) asFields() string {
	text := fmt.Sprintf("u=%d,v=%d", c.u+1, c.v+1)
	if c.op != none {
		text = fmt.Sprintf("op=%d,%s", c.op+1, text)
	}
	if c.time != none {
		text += fmt.Sprintf(",ts=%d", c.time+1)
	}
	return text
}

// isNumbered reports whether --fields gives both ends by their columns' numbers.
func isNumbered(f event.Fields) bool { return isCount(f.U) && isCount(f.V) }

// override moves the parts that --fields names, in a table of the given width.
func (c *columns) override(f event.Fields, header []string, width int) error {
	if f.InsertOnly {
		c.op = none
	}
	parts := []struct {
		column *int
		name   string
	}{{&c.op, f.Op}, {&c.u, f.U}, {&c.v, f.V}, {&c.time, f.Time}}
	for _, part := range parts {
		if part.name == "" {
			continue
		}
		column, err := findColumn(part.name, header, width)
		if err != nil {
			return err
		}
		*part.column = column
	}
	if f.Time == "" && (c.time == c.op || c.time == c.u || c.time == c.v) {
		c.time = none
	}
	if c.u == c.v || c.op == c.u || c.op == c.v || c.time == c.u || c.time == c.v || c.time == c.op && c.op != none {
		return fmt.Errorf("--fields leaves two parts in one column (%s): name the others too", c.asFields())
	}
	return nil
}

func findColumn(name string, header []string, width int) (int, error) {
	if isCount(name) {
		if n := count(name); 1 <= n && n <= width {
			return n - 1, nil
		}
		return 0, fmt.Errorf("--fields names column %s, and the columns are numbered 1 to %d", name, width)
	}
	if header == nil {
		return 0, fmt.Errorf("--fields names the column %q, and no header has that name: use numbers from 1", name)
	}
	column := slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(cell, name) })
	if column < 0 {
		return 0, fmt.Errorf("--fields names the column %q, and the header has only %q", name, header)
	}
	return column, nil
}

// earliestPlainTime, in 1973, is the least number that is more likely a time than a weight or an id.
const earliestPlainTime = 1e8 * 1e6

func isTime(cell string) bool {
	_, ok := event.ParseTime([]byte(cell))
	return ok || isPlainlyDate(cell)
}

func isTimeIn(format event.TimeFormat, cell string) bool {
	_, ok := format.Parse([]byte(cell))
	return ok && format != 0
}

func isPlainlyTime(cell string) bool {
	micros, ok := event.ParseTime([]byte(cell))
	return ok && micros >= earliestPlainTime || isPlainlyDate(cell)
}

// findTime returns the first unused column that plainly holds times. Failing
// that it returns the last column, if that is unused and rises or a time is needed.
func findTime(rows []row, t *table, o Options) int {
	format := o.Fields.TimeFormat
	for column := range t.maxWidth {
		if !t.uses(column) && share(rows, func(r row) bool {
			return isPlainlyTime(r.cell(column)) || format.IsDate() && isTimeIn(format, r.cell(column))
		}) > most {
			return column
		}
	}
	last := t.maxWidth - 1
	needed := o.NeedTime || share(rows, func(r row) bool { return isTimeIn(format, r.cell(last)) }) > most
	if !t.uses(last) && t.header == nil && (needed || rises(rows, last)) {
		return last
	}
	return none
}

// rises reports whether a column holds numbers that never fall, and that grow often.
func rises(rows []row, column int) bool {
	last, steps := int64(event.NoTime), 0
	for _, r := range rows {
		now, ok := event.ParseTime([]byte(r.cell(column)))
		if !ok || now < last {
			return false
		}
		if now > last {
			last, steps = now, steps+1
		}
	}
	return steps >= enoughRows
}
