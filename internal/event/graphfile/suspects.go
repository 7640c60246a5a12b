package graphfile

import (
	"fmt"
	"slices"
	"strings"

	"coppice/internal/event"
)

// An unused column of 1s and -1s may be weights or operations, and the first
// delete may come long after the sample. So such a column stays a suspect until
// it shows a value that is no operation, and stops the file if a delete comes first.

// watchForOps makes suspects of those candidates that look like operations in
// rows, unless --fields settles the matter.
func (t *table) watchForOps(rows []row, candidates []int, f event.Fields) error {
	if t.op != none || f.Op != "" || f.InsertOnly {
		return nil
	}
	for _, part := range [][2]string{{"u", f.U}, {"v", f.V}, {"ts", f.Time}} {
		if part[1] != "" && !strings.Contains(t.named, ","+part[0]+"=") {
			t.named += "," + part[0] + "=" + part[1]
		}
	}
	for _, column := range candidates {
		ops := share(rows, func(r row) bool { return isOp(r.cell(column)) })
		words := share(rows, func(r row) bool { return isOpWord(r.cell(column)) })
		if ops < nearlyAll && words < most || countsUp(rows, column) {
			continue
		}
		for _, r := range rows {
			if op, _ := event.ParseOp([]byte(r.cell(column))); op == event.Delete {
				return fmt.Errorf("line %d: %w", r.line, t.mayBeDelete(column, []byte(r.cell(column))))
			}
		}
		t.suspects = append(t.suspects, column)
	}
	return nil
}

func isOp(cell string) bool {
	_, ok := event.ParseOp([]byte(cell))
	return ok
}

func (t *table) checkSuspects() error {
	for i, column := range slices.Backward(t.suspects) {
		if column >= len(t.cells) {
			continue
		}
		switch op, ok := event.ParseOp(t.cells[column]); {
		case !ok && isTime(string(t.cells[column])): // any other number: these are weights
			t.suspects = slices.Delete(t.suspects, i, i+1)
		case op == event.Delete:
			return t.mayBeDelete(column, t.cells[column])
		}
	}
	return nil
}

func (t *table) mayBeDelete(column int, cell []byte) error {
	return ambiguousf("the %s in column %d may be a delete or a mere value: say which, with --fields op=%[2]d%[3]s or, to insert every edge, --fields op=%[3]s",
		event.Excerpt(cell), column+1, t.named)
}
