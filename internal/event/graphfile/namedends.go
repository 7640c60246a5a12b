package graphfile

import (
	"fmt"
	"slices"

	"coppice/internal/event"
)

// The usual names of the ends have other uses. In "user,item,start,end" they bound a period, and in
// "user1,user2,source,target" they describe the edge. The true ends then come before them.

var (
	periodNames = []string{"start", "from", "first"}
	kindNames   = []string{"type", "kind", "label"}
)

// doubtNamedEnds refuses dates as the ends c that a header names, and warns of what else may be no ends.
func doubtNamedEnds(header []string, rows []row, c columns, notice func(string)) error {
	others := slices.DeleteFunc(slices.Clone(header[:min(c.u, c.v)]), func(name string) bool {
		return slices.Contains(slices.Concat(valueNames, timeNames, opNames, kindNames), plainName(name))
	})
	if len(others) < 2 {
		return nil
	}
	rival, rivalled := knownHeader(others)
	if rivalled {
		others = []string{others[rival.u], others[rival.v]}
	}
	doubt := fmt.Sprintf("%q and %q may not be an edge's ends. If others are, %s; if these are, name them so",
		header[c.u], header[c.v], headerAdvice(others))
	isDated := func(r row) bool { return isPlainlyDate(r.cell(c.u)) || isTime(r.cell(c.u)) && !isNumber(r.cell(c.u)) }
	isPeriod := func(r row) bool {
		start, started := event.ParseTime([]byte(r.cell(c.u)))
		end, ended := event.ParseTime([]byte(r.cell(c.v)))
		return started && (ended && start <= end || r.cell(c.v) == "")
	}
	switch {
	case share(rows, isDated) >= nearlyAll:
		return ambiguousf("the dates under %s", doubt)
	case notice == nil:
	case rivalled, slices.Contains(periodNames, plainName(header[c.u])) && share(rows, isPeriod) >= nearlyAll:
		notice("Warning: " + doubt)
	}
	return nil
}

func isNumber(cell string) bool {
	_, ok := readEntry([]byte(cell))
	return ok
}
