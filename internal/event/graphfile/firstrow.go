package graphfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"coppice/internal/event"
)

// A first row that is no known header may still be no edge. What gives it away is that it is a
// stranger: no other row has its cells. If it also has the words of a header, the file is refused.
// If it is merely unlike the other rows, it is read as an edge, with a note.

var (
	// headerWords are far more often the names of columns than of vertices.
	headerWords = []string{"source", "target", "src", "dst", "from", "op", "operation", "timestamp", "weight"}
	// columnName matches the words of which the names of columns are usually made.
	columnName = regexp.MustCompile(`(?i)(^|[_ .-])(id|name|node|vertex|user|account|person|friend|payer|payee|buyer|seller|customer|` +
		`product|item|author|paper|actor|movie|page|job|task|source|target|src|dst|from|to)($|[_ .-])`)
	// keyNames head the first column of a table of vertices.
	keyNames = []string{"id", "node", "nodeid", "vertex", "vertexid", "name", "label"}
)

// doubtFirstRow returns an error if the first of rows has the words of a header.
func doubtFirstRow(rows []row) error {
	first, rest := rows[0], rows[1:]
	for _, cell := range first.cells {
		if slices.Contains(headerWords, plainName(cell)) && !occurs(cell, rest) {
			return mayBeHeader(first)
		}
	}
	columnLike := func(r row) bool { return columnName.MatchString(r.cell(0)) && columnName.MatchString(r.cell(1)) }
	if len(rest) > 0 && columnLike(first) && isStranger(first, rest) && !slices.ContainsFunc(rest, columnLike) {
		return mayBeHeader(first)
	}
	return nil
}

func mayBeHeader(r row) error {
	return fmt.Errorf("line %d, %s, may be a header or an edge. If it is a header, %s; if an edge, add --fields u=1,v=2",
		r.line, event.Excerpt([]byte(r.text)), headerAdvice(r.cells))
}

// headerAdvice says how to have cells taken for a header, in their own words where --fields can spell them.
func headerAdvice(cells []string) string {
	switch {
	case len(cells) < 2 || slices.ContainsFunc(cells[:2], isCount):
		return `put "# " before it`
	case len(cells) > 2 || strings.ContainsAny(cells[0]+cells[1], ",'") || cells[0] == "" || strings.EqualFold(cells[0], cells[1]):
		return "name the two columns that hold the ends, with --fields u=NAME,v=NAME"
	case strings.ContainsFunc(cells[0]+cells[1], func(c rune) bool { return classOf(c) == otherClass && c != '_' }):
		return fmt.Sprintf("add --fields 'u=%s,v=%s'", cells[0], cells[1])
	}
	return fmt.Sprintf("add --fields u=%s,v=%s", cells[0], cells[1])
}

func isStranger(first row, rest []row) bool {
	return !occurs(first.cell(0), rest) && !occurs(first.cell(1), rest)
}

func occurs(cell string, rows []row) bool {
	return slices.ContainsFunc(rows, func(r row) bool { return slices.Contains(r.cells, cell) })
}

// isOddOneOut reports whether the first row is a stranger among rows that share their ids, or that spell them in another way.
func isOddOneOut(rows []row, c columns) bool {
	first, rest := rows[0], rows[1:]
	u, v := first.cell(c.u), first.cell(c.v)
	if len(rest) < 2 || u == "" || v == "" || occurs(u, rest) || occurs(v, rest) {
		return false
	}
	if classes(u)&classes(v)&digitClass == 0 && len(endsOf(rest, c.u, c.v)) < 2*len(rest) {
		return true
	}
	return slices.ContainsFunc([]int{c.u, c.v}, func(column int) bool {
		own := classes(first.cell(column))
		return share(rest, func(r row) bool { return classes(r.cell(column)) != own }) >= nearlyAll
	})
}

// The classes of character, as bits.
const (
	digitClass = 1 << iota
	upperClass
	lowerClass
	otherClass
)

func classOf(c rune) int {
	switch {
	case unicode.IsDigit(c):
		return digitClass
	case unicode.IsUpper(c):
		return upperClass
	case unicode.IsLetter(c):
		return lowerClass
	}
	return otherClass
}

func classes(cell string) (set int) {
	for _, c := range cell {
		set |= classOf(c)
	}
	return set
}

// doubtVertexTable returns an error if names head a table that describes each id once, and joins it to no other.
func doubtVertexTable(names []string, rows []row) error {
	key := 0
	if names[0] == "" {
		key = 1
	}
	if len(names) < key+2 || len(rows) == 0 || !slices.Contains(keyNames, plainName(names[key])) || occurs(names[key], rows) || occurs(names[key+1], rows) {
		return nil
	}
	ids := endsOf(rows, key)
	if len(ids) < len(rows) || !slices.Contains(keyNames, plainName(names[key+1])) && share(rows, func(r row) bool { return ids[r.cell(key+1)] }) > most {
		return nil
	}
	return fmt.Errorf("the header %q looks like that of a table of vertices (nodes), which has no edges: give the file of edges instead. "+
		"If two of these columns do hold an edge's ends, name them with --fields u=NAME,v=NAME", names)
}

// A claim is a first row that may be "VERTICES EDGES". Only the end of the file can tell.
type claim struct {
	row
	vertices int // how many the sample has
}

// claimOf returns the claim of the first row, if it has only counts, and no more of them than "ROWS COLUMNS ENTRIES".
func claimOf(rows []row) *claim {
	if first := rows[0]; len(first.cells) < 2 || len(first.cells) > 3 || !allCounts(first.cells) {
		return nil
	}
	return &claim{rows[0], len(endsOf(rows[1:], 0, 1))}
}

// checkClaim refuses a file whose first row counts the rest. In a tiny or sparse one that may be chance, and brings only a note.
func (l *edgeList) checkClaim() error {
	c, rest := l.claim, l.rows-1
	if c == nil || rest < 2 {
		return nil
	}
	doubt := fmt.Sprintf(`line %d, %s, looks like the counts of vertices and edges, and not an edge: put "# " before it, or keep it with --fields u=1,v=2`,
		c.line, event.Excerpt([]byte(c.text)))
	n, m := count(c.cells[0]), count(c.cells[len(c.cells)-1])
	switch {
	case len(c.cells) == 2 && m == rest && m >= max(n, enoughRows) && float64(m) <= float64(n)*float64(n):
		return errors.New(doubt)
	case (m == rest || 2*m == rest) && n >= c.vertices, n == rest && m >= c.vertices:
		l.note("%s", doubt)
	}
	return nil
}
