package markup

import (
	"slices"
	"strings"

	"coppice/internal/event"
)

// timeNames lists the edge attributes that hold a time, the likeliest first.
var timeNames = []string{"ts", "timestamp", "time", "datetime", "date", "start"}

// maxNames is the most attributes that a Format lists for naming vertices.
const maxNames = 2

// wanted names the attributes that are kept. Case does not matter.
type wanted struct {
	names, times []string
	op           string
}

func (w *wanted) has(name string) bool {
	return rank(w.names, name) >= 0 || rank(w.times, name) >= 0 || w.op != "" && strings.EqualFold(name, w.op)
}

func rank(names []string, name string) int {
	return slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}

// An item is a node or an edge, with those of its attributes that are wanted.
type item struct {
	*wanted
	isEdge bool
	line   int
	fault  error // why this item alone cannot be read

	id     string
	labels [maxNames]string // the values of wanted.names

	source, target string
	numeric        bool // both ends were written as numbers
	operation      string
	time           string
	timeRank       int      // of the attribute that gave time
	starts         []string // of its spells, which overrule a time that was not asked for
	hasEnd         bool     // a spell ends
}

func (it *item) reset() { *it = item{wanted: it.wanted, starts: it.starts[:0]} }

// set takes an attribute, perhaps before it is known whether the item is an edge.
func (it *item) set(name, value string) {
	if i := rank(it.names, name); i >= 0 {
		it.labels[i] = value
	}
	if i := rank(it.times, name); i >= 0 && (it.time == "" || i <= it.timeRank) {
		it.time, it.timeRank = strings.TrimSpace(value), i
	}
	if it.op != "" && strings.EqualFold(name, it.op) {
		it.operation = strings.TrimSpace(value)
	}
}

func excerpt(text string) string { return event.Excerpt([]byte(text)) }
