package graphfile

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"coppice/internal/event"
)

const (
	// maxPlainWidth is that of "u v weight time", the widest list whose ends go without saying.
	maxPlainWidth = 4
	// enoughRows is how many rows must show a pattern for it not to be chance.
	enoughRows = 10

	nameTheEnds = "name the columns, as with --fields "
)

// doubtEnds returns an error if the first two columns of a list with no header may not be its ends.
func doubtEnds(rows []row, f event.Fields, delimited bool) error {
	width := usualWidth(rows)
	switch {
	case width > 2 && f.Op == "" && share(rows, func(r row) bool { return isArrow(r.cell(1)) }) >= nearlyAll:
		return errors.New("the second column does not seem to hold vertices: " + nameTheEnds + "op=,u=1,v=3")
	case width > 2 && f.Op == "" && share(rows, func(r row) bool { return isOpWord(r.cell(1)) }) >= nearlyAll:
		return errors.New("the second column seems to hold operations: " + nameTheEnds + "op=2,u=1,v=3")
	case width > 2 && f.Op == "" && startsWithOps(rows):
		return errors.New("the first column may hold operations or vertices: " + nameTheEnds + "op=1,u=2,v=3 or --fields u=1,v=2")
	case width > 2 && startsWithTimes(rows):
		return errors.New("the first column may hold times or vertices: " + nameTheEnds + "ts=1,u=2,v=3 or --fields u=1,v=2")
	case width > maxPlainWidth:
		return fmt.Errorf("there are %d columns and no header: say which two hold the ends, with --fields u=NUMBER,v=NUMBER", width)
	case width > 2 && !delimited && share(rows, hasSpareWord) > most:
		return errors.New("there are words after the second column, which may be parts of ids or more neighbours: put tabs between the columns, use --format adjlist, or " + nameTheEnds + "u=1,v=2")
	case share(rows, startsWithSign) >= nearlyAll && share(rows, func(r row) bool { return r.text[0] == '+' }) > 0:
		return errors.New("the lines start with signs: put a space after each if it is an operation, or else add --fields u=1,v=2")
	}
	return nil
}

func startsWithOps(rows []row) bool {
	return share(rows, func(r row) bool {
		return isOp(r.cells[0]) && (!isPlainlyTime(r.cell(2)) || isPlainlyTime(r.cell(1)))
	}) >= nearlyAll && (isCount(rows[0].cell(1)) == isCount(rows[0].cell(2)))
}

// startsWithTimes reports whether the first column never falls, and is above every number in the next two.
func startsWithTimes(rows []row) bool {
	if share(rows, func(r row) bool { return isPlainlyDate(r.cell(0)) && !isPlainlyDate(r.cell(1)) }) >= nearlyAll {
		return true
	}
	first, _ := event.ParseTime([]byte(rows[0].cells[0]))
	last := int64(math.MinInt64)
	for _, r := range rows {
		now, ok := event.ParseTime([]byte(r.cells[0]))
		if !ok || now < last && first < earliestPlainTime {
			return false
		}
		last = now
		for column := 1; column <= 2; column++ {
			if other, ok := event.ParseTime([]byte(r.cell(column))); ok && other >= min(first, earliestPlainTime) {
				return false
			}
		}
	}
	return first >= earliestPlainTime || len(rows) >= enoughRows
}

func isArrow(cell string) bool { return cell != "" && strings.Trim(cell, "<->=:") == "" }

func isOpWord(cell string) bool {
	_, ok := event.ParseOpWord([]byte(cell))
	return ok
}

// hasSpareWord reports whether a row has only words and spaces, as "New York Boston" has.
func hasSpareWord(r row) bool {
	return len(r.cells) > 2 && !strings.ContainsAny(r.text, "0123456789\t\"") && !isOp(r.cells[2])
}

func startsWithSign(r row) bool {
	signed := func(cell string) bool { return strings.HasPrefix(cell, "+") || strings.HasPrefix(cell, "-") }
	return signed(r.cell(0)) && !signed(r.cell(1))
}
