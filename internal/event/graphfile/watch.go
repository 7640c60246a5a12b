package graphfile

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"coppice/internal/event"
)

// A watch looks at the events of any format for signs that the graph is not the one that was meant.
// None is certain, so it only warns, once, when the file is done with. It keeps no table of ids.
type watch struct {
	events         int
	blanks, floats tally
	rounded, torn  tally
	whole          string // some id that is a whole number
	oldest, newest int64
	told           bool
}

// A tally counts ids of one kind, and keeps the first.
type tally struct {
	count   int
	example string
}

func (t *tally) add(id []byte) {
	if t.count++; t.count == 1 {
		t.example = string(id)
	}
}

func (t tally) String() string {
	if t.count == 1 {
		return fmt.Sprintf(`1 id, "%s",`, t.example)
	}
	return fmt.Sprintf(`%d ids, such as "%s",`, t.count, t.example)
}

func (w *watch) see(e *event.Event) {
	if w.events++; w.events == 1 {
		w.oldest, w.newest = math.MaxInt64, event.NoTime
	}
	if e.Time != event.NoTime {
		w.oldest, w.newest = min(w.oldest, e.Time), max(w.newest, e.Time)
	}
	w.seeID(e.U)
	w.seeID(e.V)
}

func (w *watch) seeID(id []byte) {
	n := len(id)
	switch {
	case n == 0:
	case (isBracket[id[0]] || isBracket[id[n-1]]) && isTorn(id):
		w.torn.add(id)
	case n > 6 && id[n-3] == '+' && roundedNumber.Match(id):
		w.rounded.add(id)
	case id[0] > '9' || id[0] < '-':
		if isBlankWord(id) {
			w.blanks.add(id)
		}
	case n > 2 && (id[n-2] == '.' || id[n-3] == '.'):
		if whole, zeros, _ := bytes.Cut(id, []byte(".")); isInteger(whole) && (string(zeros) == "0" || string(zeros) == "00") {
			w.floats.add(id)
		}
	case w.whole == "" && isInteger(id):
		w.whole = string(id)
	}
}

var (
	isBracket = [256]bool{'(': true, ')': true, '[': true, ']': true, '{': true, '}': true}
	// roundedNumber is how a spreadsheet saves a long one.
	roundedNumber = regexp.MustCompile(`^\d([.,]\d+)?E\+\d\d$`)
)

// isTorn reports whether id opens more brackets than it closes, or fewer.
func isTorn(id []byte) bool {
	depth := 0
	for _, c := range id {
		switch c {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		}
	}
	return depth != 0
}

// isBlankWord reports whether id is what some database, spreadsheet or language writes for no value.
func isBlankWord(id []byte) bool {
	switch string(id) {
	case "NULL", "null", "Null", "(null)", "<null>", "[NULL]", `\N`, "NaN", "nan", "NAN", "NA", "<NA>", "N/A", "n/a",
		"None", "nil", "<nil>", "undefined", "#N/A", "#REF!", "#VALUE!", "#NAME?", "#NULL!", "#NUM!", "#DIV/0!":
		return true
	}
	return false
}

func isInteger(id []byte) bool {
	if len(id) > 0 && id[0] == '-' {
		id = id[1:]
	}
	for _, c := range id {
		if c < '0' || c > '9' {
			return false
		}
	}
	return len(id) > 0
}

// tell gives the warnings. Those about the whole file come only if it was read to its end.
func (w *watch) tell(name string, o Options, ended bool) {
	if w.told || o.Notice == nil {
		return
	}
	w.told = true
	warn := func(format string, args ...any) { o.Notice("Warning: " + name + " " + fmt.Sprintf(format, args...)) }
	if w.blanks.count > 0 {
		warn("has %v that may stand for no value: each such word is read as a vertex, so remove those rows unless it is one", w.blanks)
	}
	if w.floats.count > 0 && w.whole != "" {
		warn("has %v with a decimal point, beside whole numbers: ids are compared as text, so %s and %s are two vertices; write them all one way",
			w.floats, w.floats.example, strings.TrimSuffix(strings.TrimRight(w.floats.example, "0"), "."))
	}
	if w.rounded.count > 0 {
		warn("has %v that a spreadsheet may have rounded, which makes one vertex of many: export those columns as text", w.rounded)
	}
	if w.torn.count > 0 {
		warn("has %v with half a pair of brackets: if the columns were cut in the wrong place, put such ids in quotes, or tabs between them", w.torn)
	}
	if !ended {
		return
	}
	if w.events == 0 {
		warn("has no events")
	} else if advice := w.adviseOnDays(o); advice != "" {
		seconds := func(micros int64) string { return strconv.FormatFloat(float64(micros)/1e6, 'f', -1, 64) }
		warn("has times from %s to %s, which look like days but are read as seconds, so a --window would keep every edge: "+
			"add --time-format %s, or --time-format s if they are seconds", seconds(w.oldest), seconds(w.newest), advice)
	}
}

// As days since 1970 the first is in 1989, and as a spreadsheet's serial the last is in 2105.
const fewestDays, mostDays = 7_000, 75_000

// adviseOnDays returns the formats that may be meant, if all the times look like days and fit
// inside one window. A sender does not know the window, and takes it that they do.
func (w *watch) adviseOnDays(o Options) string {
	fit := o.Sequel
	if h := o.Horizon; h != nil && w.newest != event.NoTime {
		fit = w.newest-w.oldest <= h.Window.Microseconds()
	}
	isCompact := func(micros int64) bool {
		_, ok := event.ParseCompactDate(strconv.AppendInt(nil, micros/1e6, 10))
		return ok && micros%1e6 == 0
	}
	switch {
	case !fit || o.Fields.TimeFormat != 0 || w.newest == event.NoTime:
	case fewestDays*1e6 <= w.oldest && w.newest <= mostDays*1e6:
		return "excel for a spreadsheet's dates, --time-format days for days since 1970"
	case isCompact(w.oldest) && isCompact(w.newest):
		return "dmy, which also reads dates written like these"
	}
	return ""
}
