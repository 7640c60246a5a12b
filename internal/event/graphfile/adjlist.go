package graphfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"coppice/internal/event"
)

// adjacencyList reads "vertex [neighbour ...]", as NetworkX's write_adjlist writes it.
type adjacencyList struct {
	*wideCells
	marks  *listMarks
	colons bool // each line starts "vertex:"
	tuples bool // ids are such as "(0, 1)"
	quoted []byte
	events []event.Event
}

// stampedByNetworkX reports whether the comments start as both its kinds of list do: the command, and then the time.
func stampedByNetworkX(s *sample) bool {
	return len(s.comments) > 1 && strings.HasPrefix(s.comments[1], "# GMT ")
}

// newAdjacencyList also returns the cells of the sample's rows.
func newAdjacencyList(s *sample, delimiter byte) (*adjacencyList, [][]string) {
	l := &adjacencyList{tuples: share(s.rows, func(r row) bool { return r.text[0] == '(' }) > most}
	rows, heads := slices.Clone(s.rows), []string{}
	l.colons = share(rows, func(r row) bool { _, _, found := cutHead([]byte(r.text)); return found }) == 1
	for i, r := range rows {
		line := []byte(r.text)
		if l.colons {
			head, rest, _ := cutHead(line)
			heads, line = append(heads, string(head)), rest
		}
		rows[i].text = string(l.quoteTuples(line))
	}
	if delimiter == 0 {
		delimiter = listDelimiter(rows)
	}
	l.wideCells = newWideCells(delimiter)
	if !l.colons {
		return l, l.texts(rows)
	}
	var lists [][]string
	for i, head := range heads {
		lists = append(lists, slices.Concat(append([][]string{{head}}, l.texts(rows[i:i+1])...)...))
	}
	return l, lists
}

// cutHead cuts "vertex: neighbours" at its colon.
func cutHead(line []byte) (head, rest []byte, found bool) {
	head, rest, found = bytes.Cut(line, []byte(":"))
	if !found || len(rest) > 0 && !isBlank(rest[0]) || bytes.ContainsAny(head, "\t,;\"") && head[0] != '(' {
		return nil, line, false
	}
	return trimSpaces(head), bytes.TrimLeft(rest, " \t"), true
}

var quotedText = regexp.MustCompile(`"[^"]*"`)

// listDelimiter returns the first delimiter that most lines have, of those with more than one cell.
func listDelimiter(rows []row) byte {
	var parted []row
	for _, r := range rows {
		if r.text = quotedText.ReplaceAllString(r.text, "q"); strings.ContainsAny(r.text, "\t;|, ") {
			parted = append(parted, r)
		}
	}
	for _, delimiter := range []byte("\t;|,") {
		if share(parted, func(r row) bool { return strings.IndexByte(r.text, delimiter) >= 0 }) > most {
			return delimiter
		}
	}
	return blanks
}

func openAdjacencyList(s *sample, o Options) (parser, string, error) {
	if err := checkFixed(o); err != nil {
		return nil, "", err
	}
	o.noteUndirected()
	if isMultiline(s) {
		return &multilineList{}, "a line for each neighbour", nil
	}
	marks := newListMarks(s, o, 2)
	l, lists := newAdjacencyList(s, o.Delimiter)
	l.marks = marks
	if d := l.csv.delimiter; o.Delimiter == 0 && d != blanks && slices.ContainsFunc(lists, func(cells []string) bool {
		return slices.ContainsFunc(cells, func(cell string) bool {
			return strings.Contains(cell, " ") && (d != '\t' || allCounts(strings.Fields(cell)))
		})
	}) && !l.tuples {
		return nil, "", fmt.Errorf("both spaces and %s could part the ids: say which, with --delimiter", delimiterNames[d])
	}
	return l, "", marks.checkTop(s.comments, lists)
}

// quoteTuples puts quotes around the outermost brackets, so that each stays one cell.
func (l *adjacencyList) quoteTuples(line []byte) []byte {
	if !l.tuples {
		return line
	}
	l.quoted = l.quoted[:0]
	depth := 0
	for _, c := range line {
		if c == '(' {
			if depth++; depth == 1 {
				l.quoted = append(l.quoted, '"')
			}
		}
		l.quoted = append(l.quoted, c)
		if c == ')' {
			if depth--; depth == 0 {
				l.quoted = append(l.quoted, '"')
			}
		}
	}
	return l.quoted
}

func (l *adjacencyList) parse(line []byte) ([]event.Event, error) {
	if isRow, err := l.marks.isRow(line); !isRow {
		return nil, err
	}
	var head []byte
	headed := false
	if l.colons {
		head, line, headed = cutHead(line)
	}
	cells, err := l.split(l.quoteTuples(line))
	if err != nil {
		return nil, err
	}
	if !headed {
		head, cells = cells[0], cells[1:]
	}
	if comment := slices.IndexFunc(cells, func(cell []byte) bool { return string(cell) == "#" }); comment >= 0 {
		cells = cells[:comment]
	}
	l.events, err = appendStar(l.events[:0], head, cells)
	return l.events, err
}

func (*adjacencyList) finish(int) error { return nil }

// suspectAdjacencyList looks for lines that each start with a new vertex. It is sure if NetworkX wrote
// them, or if colons set those apart. Where later cells look like vertices, it refuses lines whose
// lengths vary, and warns of others.
func suspectAdjacencyList(s *sample, o Options) (sure bool, err error) {
	if stampedByNetworkX(s) && isMultiline(s) {
		return true, nil
	}
	l, lists := newAdjacencyList(s, o.Delimiter)
	heads, ends, widths := map[string]bool{}, map[string]bool{}, map[int]int{}
	for _, cells := range lists {
		head := cells[0]
		if heads[head] {
			return false, nil
		}
		heads[head], ends[head], ends[cells[min(1, len(cells)-1)]] = true, true, true
		widths[len(cells)]++
	}
	isLinked := func(cells []string) bool { return len(cells) > 1 && heads[cells[1]] }
	if stampedByNetworkX(s) && !isNetworkX(s) || l.colons && slices.ContainsFunc(lists, isLinked) {
		return true, nil
	}
	later, vertices, named := 0, 0, map[string]bool{}
	for _, cells := range lists {
		for _, cell := range cells[min(2, len(cells)):] {
			if later++; ends[cell] || len(widths) > 3 && isCount(cell) && isCount(cells[1]) {
				vertices, named[cell] = vertices+1, true
			}
		}
	}
	const doubt = "the cells after the second may be more neighbours or mere values: say which, with --format adjlist or --fields u=1,v=2"
	const fewestLists = 5
	even := slices.ContainsFunc(slices.Collect(maps.Values(widths)), func(lines int) bool { return float64(lines) >= nearlyAll*float64(len(lists)) })
	switch {
	case !even && float64(vertices) > most*float64(later):
		return false, errors.New(doubt)
	// Small weights are vertices too, but they are few, and times never fall.
	case even && vertices == later && len(lists) >= fewestLists && 2*len(named) > len(lists) && !slices.IsSortedFunc(lists, byLastCell) && o.Notice != nil:
		o.Notice("Warning: " + doubt)
	}
	return false, nil
}

func byLastCell(a, b []string) int { return cmp.Compare(count(a[len(a)-1]), count(b[len(b)-1])) }

// multilineList reads write_multiline_adjlist's "vertex degree", and then "neighbour {attributes}" for each.
type multilineList struct {
	head   []byte
	left   int // neighbours of head that are yet to come
	events []event.Event
}

var degreeLine = regexp.MustCompile(`^(.+)[ \t,;](\d+)$`)

func isMultiline(s *sample) bool {
	first := slices.IndexFunc(s.rows, func(r row) bool { return strings.HasSuffix(r.text, "}") })
	return first > 0 && share(s.rows[:first], func(r row) bool { return degreeLine.MatchString(r.text) }) == 1
}

func (m *multilineList) parse(line []byte) ([]event.Event, error) {
	if m.left == 0 {
		match := degreeLine.FindSubmatch(line)
		switch {
		case !isData(line) && (match == nil || !startsWithHashtag(line)):
			return nil, nil
		case match == nil || number(match[2]) < 0:
			return nil, ambiguousf("expected a vertex and its number of neighbours, found %s", event.Excerpt(line))
		}
		m.head, m.left = append(m.head[:0], match[1]...), number(match[2])
		return nil, nil
	}
	end := bytes.IndexByte(line, '{')
	switch {
	case end < 2 && !isData(line):
		return nil, nil
	case end < 2:
		return nil, ambiguousf("expected a neighbour of %s and its attributes, found %s", event.Excerpt(m.head), event.Excerpt(line))
	}
	m.left--
	m.events = append(m.events[:0], insertion(m.head, line[:end-1]))
	return m.events, checkEnds(&m.events[0])
}

func (m *multilineList) finish(int) error {
	if m.left > 0 {
		return fmt.Errorf("the file is cut short: %s lacks %d of its neighbours", event.Excerpt(m.head), m.left)
	}
	return nil
}
