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
	// rarerEndNames count only where no other names do.
	rarerEndNames = [][2]string{{"origin", "dest"}, {"subject", "object"}}
	endSuffixes   = []string{"", "id", "node", "nodeid", "vertex", "name", "user", "userid", "account"}
	endStems      = []string{"id", "node", "nodeid", "vertex", "user", "userid", "person", "name", "protein", "gene", "account", "numericid"}
	opNames       = []string{"op", "operation", "action"}
	timeNames     = []string{"ts", "t", "time", "timestamp", "date", "datetime", "unixtime", "unixts"}
	// valueNames head columns in which a 0 or a -1 is no delete. pandas and R leave their index unnamed.
	valueNames = []string{"weight", "sign", "rating", "score", "id", "edgeid", "key", "index", "unnamed0", ""}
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

// endPairs spells out the names that the two ends may have, the likeliest first. uNames is the set of u's.
var endPairs, uNames = spellEndPairs()

func spellEndPairs() (pairs [][2][]string, uNames map[string]bool) {
	for _, pair := range endNames {
		for _, suffix := range endSuffixes {
			pairs = append(pairs, [2][]string{{pair[0] + suffix}, {pair[1] + suffix}})
		}
	}
	for _, stem := range endSuffixes[1:] {
		for _, pair := range endNames {
			pairs = append(pairs, [2][]string{{stem + pair[0]}, {stem + pair[1]}})
		}
	}
	for _, stem := range endStems {
		pairs = append(pairs, [2][]string{{stem + "1", stem + "a"}, {stem + "2", stem + "b"}})
	}
	for _, pair := range rarerEndNames {
		pairs = append(pairs, [2][]string{{pair[0]}, {pair[1]}})
	}
	uNames = map[string]bool{}
	for _, pair := range pairs {
		for _, name := range pair[0] {
			uNames[name] = true
		}
	}
	return pairs, uNames
}

// knownHeader returns the columns that cells name, if they name both ends in a usual way.
// It is asked of every marked row, so it is quick to say no.
func knownHeader(cells []string) (columns, bool) {
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = plainName(cell)
	}
	if !slices.ContainsFunc(names, func(name string) bool { return uNames[name] }) {
		return columns{}, false
	}
	find := func(wanted []string) int {
		return slices.IndexFunc(names, func(name string) bool { return slices.Contains(wanted, name) })
	}
	for _, pair := range endPairs {
		if u, v := find(pair[0]), find(pair[1]); u != none && v != none {
			return columns{op: find(opNames), u: u, v: v, time: find(timeNames)}, true
		}
	}
	return columns{}, false
}

// top is what a table has before its data.
type top struct {
	titles     []string
	line       int      // of the header; 0 if there is none, or it is in a comment
	headerLine string   // "" if there is no header, or it is in a comment
	rule       string   // the line that underlines it, if any
	header     []string // the columns' names
	rows       []row    // of data
}

// findTop looks for the header in the first few rows, and then in the comment just above them.
func findTop(s *sample, f event.Fields, split splitter) (top, error) {
	if len(s.rows) == 0 {
		return top{}, nil
	}
	for i, r := range s.rows[:min(len(s.rows), maxTitleRows+1)] {
		above, below := s.rows[:i], s.rows[i+1:]
		titled := !slices.ContainsFunc(above, func(title row) bool { return mayBeData(title, below) })
		known := isHeader(r, slices.Concat(above, below)) && (i == 0 || isSpelledOut(r) || titled && len(above[0].cells) != len(r.cells))
		names, indexed := indexedHeader(r, below, known)
		switch numbered := f.U != "" && f.V != ""; {
		case titled && (known || indexed || namesFields(r.cells, f) || numbered && standsOut(r, below) && len(r.cells) == usualWidth(below)):
			t := top{line: r.line, headerLine: r.text, header: names, rows: below}
			if len(below) > 0 && isRule(below[0].text) {
				t.rule, t.rows = below[0].text, below[1:]
			}
			for _, title := range above {
				t.titles = append(t.titles, title.text)
			}
			return t, nil
		case known:
			return top{}, fmt.Errorf(`line %d, %s, looks like a header, and a line above it like an edge: put "# " before the one that is neither`,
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
	if f.U == "" {
		if err := doubtVertexTable(first.cells, s.rows[1:]); err != nil {
			return top{}, err
		}
	}
	if standsOut(first, s.rows[1:]) {
		return top{}, fmt.Errorf(`line %d, %s, looks like a header or a title. If it is a header, %s; if a title, put "# " before it`,
			first.line, event.Excerpt([]byte(first.text)), headerAdvice(first.cells))
	}
	if len(first.cells) == 1 && isCount(first.text) && usualWidth(s.rows[1:]) > 1 && count(first.text) >= min(len(s.rows)-1, len(endsOf(s.rows[1:], 0, 1))) {
		return top{titles: []string{first.text}, rows: s.rows[1:]}, nil // the number of vertices or of edges
	}
	if len(s.comments) > 0 {
		comment := s.comments[len(s.comments)-1]
		words := cellsAsText(split, strings.TrimLeft(comment, "#% \t"))
		if strings.HasPrefix(comment, "#\t") && len(words) == usualWidth(s.rows)-1 && countsUp(s.rows, 0) {
			words = slices.Insert(words, 0, "") // the # heads the rows' numbers
		}
		if _, known := knownHeader(words); (known || namesFields(words, f)) && len(words) == usualWidth(s.rows) {
			return top{header: words, rows: s.rows}, nil
		}
	}
	return top{rows: s.rows}, nil
}

// isRule reports whether text is a line of dashes, such as a database's shell draws under a header.
func isRule(text string) bool {
	return strings.Trim(text, "-=+|:,; \t") == "" && (strings.Contains(text, "--") || strings.Contains(text, "=="))
}

// indexedHeader reports whether r heads a table whose first column only labels the rows, and returns
// the names of all the columns. pandas leaves that column's name empty, and R leaves it out.
func indexedHeader(r row, below []row, known bool) (names []string, indexed bool) {
	if len(below) == 0 || len(r.cells) < 2 {
		return r.cells, false
	}
	if r.cells[0] == "" {
		return r.cells, len(r.cells) > 2 && share(below, func(r row) bool { return isCount(r.cells[0]) }) == 1 && widest(below) <= len(r.cells)
	}
	if widest(below) != len(r.cells)+1 || usualWidth(below) != len(r.cells)+1 || slices.ContainsFunc(r.cells, isTime) || !isStranger(r, below) {
		return r.cells, false
	}
	quoted := r.text[0] == '"' && share(below, func(r row) bool { return r.text[0] == '"' && isCount(r.cells[0]) }) == 1
	if quoted && len(endsOf(below, 0)) == len(below) ||
		countsUp(below, 0) && (known && len(below) >= enoughRows || hasPlaceNames(r.cells) || !isNumeric(below, 1) && !isNumeric(below, 2)) {
		return slices.Concat([]string{""}, r.cells), true
	}
	return r.cells, false
}

// hasPlaceNames reports whether the first names are those that pandas and R give to columns that have none.
func hasPlaceNames(names []string) bool {
	return slices.Contains([]string{"0 1", "V1 V2", "X1 X2"}, names[0]+" "+names[1])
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
	for column := 2; column < len(first.cells); column++ {
		if isNumeric(rest, column) {
			return true
		}
	}
	return len(first.cells) > 1 && isNumeric(rest, 0) && isNumeric(rest, 1)
}

// isSpelledOut reports whether r has words that no edge is likely to have, unlike "u v" or "node1 node2".
func isSpelledOut(r row) bool {
	return len(r.text) >= len("from to") && !strings.Contains(r.text, "1")
}
