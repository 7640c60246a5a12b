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
		{"sender", "receiver"}, {"sender", "recipient"}, {"origin", "destination"}, {"caller", "callee"}, {"first", "second"},
		{"left", "right"}, {"ego", "alter"}, {"citing", "cited"},
	}
	endSuffixes = []string{"", "id", "node", "nodeid", "vertex", "name", "user", "userid", "account"}
	endStems    = []string{"id", "node", "nodeid", "vertex", "user", "userid", "person", "name", "protein", "gene", "account", "numericid"}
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
	for _, stem := range endSuffixes[1:] {
		for _, pair := range endNames {
			if c.u, c.v = find(stem+pair[0]), find(stem+pair[1]); c.u != none && c.v != none {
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

// top is what a table has before its data.
type top struct {
	titles     []string
	headerLine string   // "" if there is no header, or it is in a comment
	header     []string // the columns' names
	rows       []row    // of data
}

// findTop looks for the header in the first few rows, and then in the comment just above them.
func findTop(s *sample, f event.Fields, split splitter) (top, error) {
	for i, r := range s.rows[:min(len(s.rows), maxTitleRows+1)] {
		above, below := s.rows[:i], s.rows[i+1:]
		titled := !slices.ContainsFunc(above, func(title row) bool { return mayBeData(title, below) })
		known := isHeader(r, slices.Concat(above, below)) && (i == 0 || isSpelledOut(r) || titled && len(above[0].cells) != len(r.cells))
		switch numbered := f.U != "" && f.V != ""; {
		case titled && (known || namesFields(r.cells, f) || numbered && standsOut(r, below) && len(r.cells) == usualWidth(below)):
			t := top{headerLine: r.text, header: r.cells, rows: below}
			for _, title := range above {
				t.titles = append(t.titles, title.text)
			}
			return t, nil
		case known:
			return top{}, fmt.Errorf("line %d, %s, looks like a header, and a line above it like an edge: put a # before the one that is neither",
				r.line, event.Excerpt([]byte(r.text)))
		}
	}
	first := s.rows[0]
	if excelHint.MatchString(first.text) && len(s.rows) > 1 {
		s.rows = s.rows[1:]
		t, err := findTop(s, f, split)
		t.titles = append([]string{first.text}, t.titles...)
		return t, err
	}
	if standsOut(first, s.rows[1:]) {
		return top{}, fmt.Errorf("line %d, %s, looks like a header or a title: name the columns with --fields u=NAME,v=NAME, or put a # before it",
			first.line, event.Excerpt([]byte(first.text)))
	}
	if len(s.comments) > 0 {
		words := cellsAsText(split, strings.TrimLeft(s.comments[len(s.comments)-1], "#% \t"))
		if _, known := knownHeader(words); (known || namesFields(words, f)) && len(words) == usualWidth(s.rows) {
			return top{header: words, rows: s.rows}, nil
		}
	}
	return top{rows: s.rows}, nil
}

// mayBeData reports whether a row is as wide as the rows of data, and has numbers or ids such as theirs.
func mayBeData(r row, data []row) bool {
	if len(r.cells) != usualWidth(data) || len(r.cells) < 2 {
		return false
	}
	return isCount(r.cells[0]) && isCount(r.cells[1]) || slices.ContainsFunc(data, func(other row) bool {
		return slices.Contains(other.cells, r.cells[0]) || slices.Contains(other.cells, r.cells[1])
	})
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
