package graphfile

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"coppice/internal/event"
)

// The usual names of columns, as plainName spells them.
var (
	endNames = [][2]string{
		{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"from", "to"},
		{"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"u", "v"}, {"i", "j"},
		{"start", "end"}, {"tail", "head"}, {"parent", "child"}, {"follower", "followee"},
		{"sender", "receiver"}, {"sender", "recipient"},
	}
	endSuffixes = []string{"", "id", "node", "nodeid", "vertex"}
	endStems    = []string{"id", "node", "nodeid", "vertex", "user", "userid", "person", "name", "protein", "gene"}
	opNames     = []string{"op", "operation", "action"}
	timeNames   = []string{"ts", "t", "time", "timestamp", "date", "datetime", "unixtime", "unixts"}
	valueNames  = []string{"weight", "sign", "rating", "score"}
	// headerWords are far more often the names of columns than of vertices.
	headerWords = []string{"source", "target", "src", "dst", "from", "op", "operation", "timestamp", "weight"}
)

// plainName lowers a name's case, and keeps only its letters and digits.
func plainName(name string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, name)
}

// knownHeader returns the columns that cells name, if they name both ends in a usual way.
func knownHeader(cells []string) (columns, bool) {
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = plainName(cell)
	}
	find := func(wanted ...string) int {
		return slices.IndexFunc(names, func(name string) bool { return slices.Contains(wanted, name) })
	}
	c := columns{op: find(opNames...), time: find(timeNames...)}
	for _, pair := range endNames {
		for _, suffix := range endSuffixes {
			if c.u, c.v = find(pair[0]+suffix), find(pair[1]+suffix); c.u != none && c.v != none {
				return c, true
			}
		}
	}
	for _, stem := range endStems {
		if c.u, c.v = find(stem+"1", stem+"a"), find(stem+"2", stem+"b"); c.u != none && c.v != none {
			return c, true
		}
	}
	return columns{}, false
}

// findHeader returns the header, if any, and the rows of data. The header is
// the first row, or else the comment just above it.
func findHeader(s *sample, f event.Fields) (header []string, rows []row, err error) {
	first, rest := s.rows[0], s.rows[1:]
	switch {
	case namesFields(first.cells, f) || isHeader(first, rest):
		return first.cells, rest, nil
	case standsOut(first, rest) && f.U != "" && f.V != "":
		return first.cells, rest, nil
	case standsOut(first, rest):
		return nil, nil, fmt.Errorf("line %d, %s, looks like a header or a title: name the columns with --fields u=NAME,v=NAME, or put a # before it",
			first.line, event.Excerpt([]byte(first.text)))
	}
	for i, r := range rest[:min(len(rest), maxTitleRows)] {
		if isHeader(r, slices.Concat(s.rows[:i+1], rest[i+1:])) && isSpelledOut(r) {
			return nil, nil, fmt.Errorf("line %d, %s, looks like a header: put a # before each line above it", r.line, event.Excerpt([]byte(r.text)))
		}
	}
	if len(s.comments) > 0 {
		words := commentWords(s.comments[len(s.comments)-1])
		if _, known := knownHeader(words); (known || namesFields(words, f)) && len(words) == usualWidth(s.rows) {
			return words, s.rows, nil
		}
	}
	return nil, s.rows, nil
}

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 5

// namesFields reports whether cells hold a column that --fields gives by name.
func namesFields(cells []string, f event.Fields) bool {
	return slices.ContainsFunc([]string{f.Op, f.U, f.V, f.Time}, func(name string) bool {
		_, err := findColumn(name, cells, 0)
		return name != "" && err == nil
	})
}

// isHeader reports whether r names the columns. "u v" and "node1 node2" are as
// good an edge as a header, and are an edge if other rows have such ids.
func isHeader(r row, others []row) bool {
	c, known := knownHeader(r.cells)
	if !known || slices.ContainsFunc(r.cells, isTime) {
		return false
	}
	u, v := r.cells[c.u], r.cells[c.v]
	stem := strings.TrimSuffix(u, "1")
	return !slices.ContainsFunc(others, func(other row) bool {
		if other.text == r.text {
			return false
		}
		id := other.cell(c.u)
		number, sameStem := strings.CutPrefix(id, stem)
		return id == u || id == v || other.cell(c.v) == u || other.cell(c.v) == v || stem != u && sameStem && isCount(number)
	})
}

// standsOut reports whether first has only words, above rows that have numbers
// for both ends or in a later column.
func standsOut(first row, rest []row) bool {
	if slices.ContainsFunc(first.cells, isTime) {
		return false
	}
	numeric := func(column int) bool {
		return share(rest, func(r row) bool { return isTime(r.cell(column)) }) >= nearlyAll
	}
	for column := 2; column < len(first.cells); column++ {
		if numeric(column) {
			return true
		}
	}
	return len(first.cells) > 1 && numeric(0) && numeric(1)
}

// isSpelledOut reports whether r has words that no edge is likely to have, unlike "u v" or "node1 node2".
func isSpelledOut(r row) bool {
	return len(r.text) >= len("from to") && !strings.Contains(r.text, "1")
}
