package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"coppice/internal/event"
)

// matrix reads an adjacency matrix: an entry that is not zero or missing is an edge from its row to
// its column. The first line names the columns, after a corner that R leaves out, and each row
// starts with its own name. A matrix without names has its vertices numbered from 1.
type matrix struct {
	*wideCells
	options Options
	columns [][]byte
	hasRow  map[string]bool // for each column's name
	// headed says that the first line is of names, and labelled that the rows start with one.
	headed, labelled bool
	guessed          bool // no flag vouches for it, so it must be square

	started     bool
	rows, alike int    // alike counts the rows that are columns too
	lastRow     []byte // its name
	events      []event.Event
}

// readEntry reports whether a cell of a matrix is an edge, and whether it is an entry at all.
func readEntry(cell []byte) (linked, ok bool) {
	switch string(cell) {
	case "0", "0.0", "", ".", "-", "NA", "<NA>", "NaN", "nan", "FALSE", "False", "false":
		return false, true
	case "1", "1.0", "TRUE", "True", "true":
		return true, true
	}
	if bytes.IndexByte(cell, ',') >= 0 {
		cell = bytes.Replace(cell, []byte(","), []byte("."), 1)
	}
	value, err := strconv.ParseFloat(string(cell), 64)
	return value < 0 || value > 0, err == nil
}

func notAnEntry(cell []byte) error {
	return fmt.Errorf("the entry %s of the matrix is not a number", event.Excerpt(cell))
}

func allEntries(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool {
		_, ok := readEntry([]byte(cell))
		return !ok
	})
}

// A grid is a sample, read as a matrix.
type grid struct {
	delimiter        byte
	headed, labelled bool
	corner           string
	columns, names   []string   // names are the rows'
	entries          [][]string // a row may lack the empty ones at its end
}

func newGrid(s *sample, delimiter byte) grid {
	if delimiter == 0 {
		delimiter = matrixDelimiter(s.rows)
	}
	g := grid{delimiter: delimiter}
	lines := slices.DeleteFunc(newWideCells(delimiter).texts(s.rows), func(cells []string) bool {
		return strings.Join(cells, "") == ""
	})
	if len(lines) == 0 {
		return g
	}
	if !slices.ContainsFunc(lines, func(cells []string) bool { return cells[len(cells)-1] != "" }) { // a delimiter ends each line
		for i, cells := range lines {
			lines[i] = cells[:len(cells)-1]
		}
	}
	top, rest := lines[0], lines[1:]
	cornerless := top[0] != "" && len(rest) > 0 && slices.ContainsFunc(rest, func(cells []string) bool { return len(cells) == len(top)+1 })
	// pandas, without the index, numbers the columns.
	counted := len(top) > 2 && slices.Equal(top, numbersFrom(0, len(top))) && (len(rest) == len(top) || !s.whole)
	g.headed = cornerless || counted || top[0] == "" || !allEntries(top)
	g.labelled = cornerless || top[0] == "" || g.headed && slices.ContainsFunc(rest, func(cells []string) bool {
		return !allEntries(cells[:1]) || len(top) > 1 && !allEntries(top[:1]) && cells[0] == top[1]
	})
	switch {
	case !g.headed:
		g.columns, g.entries = numbersFrom(1, len(top)), lines
	case !g.labelled:
		g.columns, g.entries = top, rest
	default:
		if g.columns = top; !cornerless {
			g.corner, g.columns = top[0], top[1:]
		}
		for _, cells := range rest {
			g.names, g.entries = append(g.names, cells[0]), append(g.entries, cells[1:])
		}
		g.restoreNames()
	}
	return g
}

// matrixDelimiter goes by what parts the entries of the second row, since names can hold anything.
func matrixDelimiter(rows []row) byte {
	for _, delimiter := range []byte("\t;|, ") {
		lines := newWideCells(delimiter).texts(rows[1:min(len(rows), 2)])
		if len(lines) > 0 && len(lines[0]) > 2 && allEntries(lines[0][1:]) {
			return delimiter
		}
	}
	return listDelimiter(rows[:1])
}

func numbersFrom(first, n int) []string {
	numbers := make([]string, n)
	for i := range numbers {
		numbers[i] = strconv.Itoa(first + i)
	}
	return numbers
}

var notInRName = regexp.MustCompile(`[^\pL\pN._]`)

// rName returns what R's data frames make of a name when it is a column's.
func rName(name string) string {
	if name != "" && strings.IndexByte("0123456789_#@-+(", name[0]) >= 0 {
		name = "X" + name
	}
	return notInRName.ReplaceAllString(name, ".")
}

// restoreNames gives columns the names of their rows, where R has changed them: to X1 or V1, or to New.York.
func (g *grid) restoreNames() {
	if len(g.names) == 0 || len(g.columns) == 0 {
		return
	}
	for _, letter := range []string{"X", "V"} {
		if g.columns[0] == letter+g.names[0] && !slices.ContainsFunc(g.columns, func(name string) bool {
			return !strings.HasPrefix(name, letter) || !isCount(name[1:])
		}) {
			for i, name := range g.columns {
				g.columns[i] = name[1:]
			}
		}
	}
	for i, name := range g.names[:min(len(g.names), len(g.columns))] {
		if g.columns[i] == rName(name) {
			g.columns[i] = name
		}
	}
}

func openMatrix(s *sample, o Options) (parser, string, error) {
	g := newGrid(s, o.Delimiter)
	if err := checkFixed(o); err != nil {
		return nil, "", err
	}
	if len(g.columns) == 0 {
		return nil, "", fmt.Errorf("line %d is not the first of a matrix, or is wider than the limit of %d cells", s.rows[0].line, maxWideCells)
	}
	m := &matrix{
		wideCells: newWideCells(g.delimiter), options: o, hasRow: map[string]bool{},
		headed: g.headed, labelled: g.labelled, guessed: o.Format != "matrix",
	}
	for i, name := range g.columns {
		if err := event.CheckID([]byte(name)); err != nil {
			return nil, "", fmt.Errorf("column %d of the matrix: %w", i+1, err)
		}
		if _, taken := m.hasRow[name]; taken {
			return nil, "", fmt.Errorf("two columns of the matrix are named %s", event.Excerpt([]byte(name)))
		}
		m.columns, m.hasRow[name] = append(m.columns, []byte(name)), false
	}
	choices := fmt.Sprintf("%d columns", len(m.columns))
	if !m.headed {
		choices += " numbered from 1"
	}
	return m, choices, nil
}

func (m *matrix) parse(line []byte) ([]event.Event, error) {
	if len(line) == 0 {
		return nil, nil
	}
	entries, err := m.split(line)
	if !isData(line) && (err != nil || !m.hasColumn(entries[0]) && (!startsWithHashtag(line) || len(entries) != len(m.columns)+1)) {
		return nil, nil
	}
	if err == nil && m.labelled && filled(entries) == 0 { // a spreadsheet's blank row
		return nil, nil
	}
	if !m.started && m.headed {
		m.started = true
		return nil, nil
	}
	m.rows++
	var name []byte
	switch {
	case err != nil:
	case m.labelled:
		name, entries = entries[0], entries[1:]
		err = m.checkName(name)
	case m.rows > len(m.columns):
		err = ambiguousf("a matrix whose rows have no names must be square, and this has more rows than its %d columns", len(m.columns))
	default:
		name = m.columns[m.rows-1]
	}
	if err != nil {
		return nil, err
	}
	// Empty cells at a line's end are trimmed with it, if tabs part them.
	if filled(entries) > len(m.columns) || len(entries) < len(m.columns) && m.csv.delimiter != '\t' {
		return nil, fmt.Errorf("expected %d entries, found %d in %s", len(m.columns), len(entries), event.Excerpt(line))
	}
	m.events, m.lastRow = m.events[:0], append(m.lastRow[:0], name...)
	for i, cell := range entries {
		switch linked, ok := readEntry(cell); {
		case !ok:
			return nil, notAnEntry(cell)
		case linked:
			m.events = append(m.events, insertion(name, m.columns[i]))
		}
	}
	return m.events, nil
}

func (m *matrix) hasColumn(name []byte) bool {
	_, found := m.hasRow[string(name)]
	return found
}

func (m *matrix) checkName(name []byte) error {
	switch hasRow, isColumn := m.hasRow[string(name)]; {
	case hasRow:
		return ambiguousf("two rows of the matrix are named %s", event.Excerpt(name))
	case isColumn:
		m.hasRow[string(name)] = true
		m.alike++
	case m.rows <= len(m.columns) && string(m.columns[m.rows-1]) == rName(string(name)):
		return ambiguousf("the row %s has the column %s: have R keep the columns' names, with check.names=FALSE", event.Excerpt(name), event.Excerpt(m.columns[m.rows-1]))
	case m.guessed:
		return ambiguousf("the row %s is not among the columns: %s", event.Excerpt(name), matrixOrTable)
	}
	return event.CheckID(name)
}

// marginNames are those that spreadsheets, pandas and R give to a last row or column of totals.
var marginNames = []string{"total", "totals", "grandtotal", "sum", "all"}

func (m *matrix) warnOfMargins() {
	for _, name := range [][]byte{m.lastRow, m.columns[len(m.columns)-1]} {
		if slices.Contains(marginNames, plainName(string(name))) && m.options.Notice != nil {
			m.options.Notice(fmt.Sprintf("Warning: the last row or column is read as a vertex, but %s may hold totals: if so, remove it", event.Excerpt(name)))
			return
		}
	}
}

func (m *matrix) finish(skipped int) error {
	m.warnOfMargins()
	switch square := m.rows == len(m.columns); {
	case skipped > 0:
	case !square && (m.guessed || !m.labelled):
		return fmt.Errorf("the matrix has %d columns and %d rows: the file is cut short, or else needs --format matrix and a name for each row", len(m.columns), m.rows)
	case m.alike > 0 && (!square || m.alike < m.rows) && !m.options.partsSides() && m.options.Notice != nil:
		m.options.Notice(fmt.Sprintf("Note: the rows and the columns differ, and the %d names that are in both were each taken for one vertex; "+
			"if they are of two kinds, add --prefix u=row:,v=column:", m.alike))
	}
	return nil
}

const matrixOrTable = "if this is an adjacency matrix, add --format matrix; if each line is one edge, name its ends with --fields u=COLUMN,v=COLUMN"

// suspectMatrix is sure of numbers whose rows are named as their columns are. It refuses other
// numbers that are square, or mostly zero, and that no list of edges would be.
func suspectMatrix(s *sample, o Options) (sure bool, err error) {
	g := newGrid(s, o.Delimiter)
	width, rows := len(g.columns), len(g.entries)
	if _, known := knownHeader(append([]string{g.corner}, g.columns...)); width < 2 || known && g.headed && !slices.Equal(g.names, g.columns) {
		return false, nil
	}
	sound, zeros := 0, 0
	for _, entries := range g.entries {
		if (len(entries) == width || len(entries) < width && g.delimiter == '\t' && g.labelled) && allEntries(entries) {
			sound++
			zeros += width - len(slices.DeleteFunc(slices.Clone(entries), isAbsent))
		}
	}
	square := rows == width || rows < width && !s.whole
	// The sample takes rows such as "#go" for comments.
	hidden := g.corner == "" && slices.ContainsFunc(g.columns, func(name string) bool { return !isData([]byte(name)) && name != "" })
	switch named := g.labelled && g.rowsAreColumns(); {
	case named && width <= maxPlainWidth && allCounts(g.columns) && !g.onlyBits() && g.hasLoop():
		// pandas and R number the rows and columns of a short list of edges in just this way.
		if rows == width {
			return false, errors.New("this may be a matrix: " + matrixOrTable)
		}
	case named && rows <= width && (rows >= 2 && 2*sound > rows || (hidden || width > maxColumns) && sound == rows):
		return true, nil
	case rows == 0 || float64(sound) < nearlyAll*float64(rows):
	case width > maxPlainWidth && (square && (s.whole || width > maxColumns) || 2*zeros > rows*width),
		width > 2 && rows == width && s.whole && g.isSymmetric(),
		width > 2 && !allEntries(g.columns) && g.mostRowsAreColumns(),
		g.labelled && (g.corner == "" || width > 2 && !allEntries(g.columns)) && g.onlyBits():
		return false, errors.New("this looks like a matrix: " + matrixOrTable)
	}
	return false, nil
}

func isAbsent(cell string) bool {
	linked, _ := readEntry([]byte(cell))
	return !linked
}

// rowsAreColumns reports whether each row has the name of a different column.
func (g *grid) rowsAreColumns() bool {
	free := map[string]bool{}
	for _, name := range g.columns {
		free[name] = true
	}
	for _, name := range g.names {
		if !free[name] {
			return false
		}
		delete(free, name)
	}
	return true
}

func (g *grid) mostRowsAreColumns() bool {
	return len(g.names) > 1 && 2*len(slices.DeleteFunc(slices.Clone(g.names), func(name string) bool { return !slices.Contains(g.columns, name) })) > len(g.names)
}

// isSymmetric reports whether a square grid is that of a graph with no direction and no loop.
func (g *grid) isSymmetric() bool {
	for i, entries := range g.entries {
		if len(entries) != len(g.entries) || !isAbsent(entries[i]) {
			return false
		}
		for j := range i {
			if entries[j] != g.entries[j][i] {
				return false
			}
		}
	}
	return true
}

// hasLoop reports whether the diagonal has an edge.
func (g *grid) hasLoop() bool {
	for i, entries := range g.entries {
		if i < len(entries) && !isAbsent(entries[i]) {
			return true
		}
	}
	return false
}

// onlyBits reports whether several rows hold nothing but 0 and 1.
func (g *grid) onlyBits() bool {
	return len(g.entries) > 1 && !slices.ContainsFunc(slices.Concat(g.entries...), func(cell string) bool {
		return !isAbsent(cell) && cell != "1" && cell != "1.0" && !strings.EqualFold(cell, "true")
	})
}
