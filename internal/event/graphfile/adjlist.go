package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"coppice/internal/event"
)

// adjacencyList reads "vertex [neighbour ...]", as NetworkX's write_adjlist writes it.
type adjacencyList struct {
	*wideCells
	colons bool // the first cell ends in one
	tuples bool // ids are such as "(0, 1)"
	// stamp is NetworkX's comments. It writes no others, so under them "#go" is a vertex.
	stamp  []string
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
	rows := slices.Clone(s.rows)
	for i, r := range rows {
		rows[i].text = string(l.quoteTuples([]byte(r.text)))
	}
	if delimiter == 0 {
		delimiter = listDelimiter(rows)
	}
	l.wideCells = newWideCells(delimiter)
	lists := l.texts(rows)
	l.colons = !slices.ContainsFunc(lists, func(cells []string) bool { return !strings.HasSuffix(cells[0], ":") })
	return l, lists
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
	l, lists := newAdjacencyList(s, o.Delimiter)
	if d := l.csv.delimiter; o.Delimiter == 0 && d != blanks && slices.ContainsFunc(lists, func(cells []string) bool {
		return slices.ContainsFunc(cells, func(cell string) bool {
			return strings.Contains(cell, " ") && (d != '\t' || allCounts(strings.Fields(cell)))
		})
	}) && !l.tuples {
		return nil, "", fmt.Errorf("both spaces and %s could part the ids: say which, with --delimiter", delimiterNames[d])
	}
	comments := s.comments
	if stampedByNetworkX(s) {
		l.stamp = comments[:min(len(comments), 3)]
		comments = comments[len(l.stamp):]
	}
	return l, "", checkTopComments(comments, lists)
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
	switch {
	case isData(line):
	case l.stamp == nil:
		return nil, checkListComment(line)
	case !startsWithHashtag(line) || slices.Contains(l.stamp, string(line)):
		return nil, nil
	}
	cells, err := l.split(l.quoteTuples(line))
	if err != nil {
		return nil, err
	}
	if comment := slices.IndexFunc(cells, func(cell []byte) bool { return string(cell) == "#" }); comment > 0 {
		cells = cells[:comment]
	}
	head := cells[0]
	if l.colons {
		head = bytes.TrimSuffix(head, []byte(":"))
	}
	l.events, err = appendStar(l.events[:0], head, cells[1:])
	return l.events, err
}

func (*adjacencyList) finish(int) error { return nil }

// suspectAdjacencyList looks for lines that each start with a new vertex. It is sure if NetworkX
// wrote them, and refuses others whose lengths vary and whose later cells look like vertices.
func suspectAdjacencyList(s *sample, o Options) (sure bool, err error) {
	if stampedByNetworkX(s) && isMultiline(s) {
		return true, nil
	}
	_, lists := newAdjacencyList(s, o.Delimiter)
	heads, ends, widths := map[string]bool{}, map[string]bool{}, map[int]int{}
	for _, cells := range lists {
		head := strings.TrimSuffix(cells[0], ":")
		if heads[head] {
			return false, nil
		}
		heads[head], ends[head], ends[cells[min(1, len(cells)-1)]] = true, true, true
		widths[len(cells)]++
	}
	if stampedByNetworkX(s) && !isNetworkX(s) {
		return true, nil
	}
	later, vertices := 0, 0
	for _, cells := range lists {
		for _, cell := range cells[min(2, len(cells)):] {
			if later++; ends[cell] || len(widths) > 3 && isCount(cell) && isCount(cells[1]) {
				vertices++
			}
		}
	}
	for _, lines := range widths {
		if float64(lines) >= nearlyAll*float64(len(lists)) {
			return false, nil
		}
	}
	if float64(vertices) > most*float64(later) {
		return false, errors.New("the cells after the second may be more neighbours or mere values: say which, with --format adjlist or --fields u=1,v=2")
	}
	return false, nil
}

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
