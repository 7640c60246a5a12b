package graphfile

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	maxSampleRows     = 2000
	maxSampleComments = 100
)

// A sample is the start of a file, from which its format is told.
type sample struct {
	name     string
	comments []string // those before the first row
	rows     []row
	tagged   []row  // the lines that may be comments or rows, such as "#go,#rust"
	source   *lines // for a parser that needs more of a line than its trimmed text
	judged   bool   // the parser wants the tagged lines above the first row too
	whole    bool   // the rows are all that the file has
}

// A row is a line of data.
type row struct {
	line     int
	comments int // lines of comment between the first row and this one
	text     string
	cells    []string // never empty
	width    int      // the number of cells, with the empty ones at the end
}

// takeSample uses up the comments at the top, short of any that may be a row, and looks ahead at the rows.
// From a live source it takes what has come, and waits for no more than one row.
func takeSample(l *lines, name string, live bool, page codePage) (*sample, error) {
	s := &sample{name: name, source: l}
	for looked := false; ; {
		line, size := l.peek()
		if size == 0 && !errors.Is(l.err, io.EOF) {
			return nil, l.err
		}
		if len(line) > MaxLineLength {
			return nil, errLongLine
		}
		if line = trim(line); size == 0 || isData(line) {
			break
		}
		if !looked && isTag(string(line)) {
			if looked = true; l.reachesRow() {
				break
			}
			continue // as the line has moved
		}
		s.addComment(line, page)
		if _, err := l.next(); err != nil {
			return nil, err
		}
	}
	want := readSize
	if live {
		want = 0
	}
	text, all := l.aheadWide(want)
	s.addRows(text, l.number()+1, page)
	s.whole = all && len(s.rows) < maxSampleRows
	return s, nil
}

// dropComments uses up the rest of the comments at the top, unless the parser wants them.
func (s *sample) dropComments() {
	for !s.judged && len(s.rows) > 0 && s.source.number()+1 < s.rows[0].line {
		if line, size := s.source.peek(); size == 0 || isData(trim(line)) {
			return
		}
		_, _ = s.source.next() // it was read whole, ahead
	}
}

func (s *sample) addComment(line []byte, page codePage) {
	if len(line) > 0 {
		line, _ = page.decode(line) // what cannot be decoded is refused when it is read
		s.comments = append(s.comments[:min(len(s.comments), maxSampleComments)], string(line))
	}
}

func (s *sample) addRows(text []byte, number int, page codePage) {
	comments := 0
	for raw := range bytes.SplitSeq(text, []byte("\n")) {
		line := trim(raw)
		add := func(rows []row) []row {
			line, _ := page.decode(line)
			return append(rows, row{
				line: number, comments: comments, text: string(line),
				cells: cellsAsText(splitAtBlanks, string(line)), width: bytes.Count(raw, []byte("\t")) + 1,
			})
		}
		switch {
		case len(s.rows) == maxSampleRows:
			return
		case isData(line):
			s.rows = add(s.rows)
		case len(s.rows) == 0:
			s.addComment(line, page)
		case len(line) > 0:
			comments++
		}
		if !isData(line) && len(s.tagged) < maxSampleRows && isTag(string(line)) {
			s.tagged = add(s.tagged)
		}
		number++
	}
}

// cellsAsText splits a line, and leaves out the empty cells at its end.
func cellsAsText(split splitter, line string) (texts []string) {
	cells := split(nil, []byte(line))
	for _, cell := range cells[:filled(cells)] {
		texts = append(texts, string(cell))
	}
	return texts
}

// resplit cuts the rows into cells afresh, and drops those that then have none.
func (s *sample) resplit(split splitter) {
	for _, rows := range [][]row{s.rows, s.tagged} {
		for i, r := range rows {
			rows[i].cells, rows[i].width = cellsAsText(split, r.text), max(r.width, len(split(nil, []byte(r.text))))
		}
	}
	s.rows = slices.DeleteFunc(s.rows, func(r row) bool { return len(r.cells) == 0 })
}

// joinQuoted makes one row of the lines that a quoted cell spans.
func (s *sample) joinQuoted(csv *delimited) {
	joined, spanned := s.rows[:0], 0
	for _, r := range s.rows {
		if spanned > 0 {
			joined[len(joined)-1].text += "\n" + r.text
		} else {
			joined = append(joined, r)
		}
		csv.split(nil, []byte(joined[len(joined)-1].text))
		if spanned++; !csv.unclosed || spanned > maxQuotedLines {
			spanned = 0
		}
	}
	s.rows = joined
}

// firstComment returns the words of the file's first comment, without its marker.
func (s *sample) firstComment() []string {
	if len(s.comments) == 0 {
		return nil
	}
	return commentWords(s.comments[0])
}

func commentWords(comment string) []string {
	return strings.Fields(strings.TrimLeft(comment, "#% \t"))
}

// named reports whether the file's name has this extension, perhaps before that of an archive.
func (s *sample) named(extension string) bool {
	name := strings.ToLower(s.name)
	return filepath.Ext(name) == extension || filepath.Ext(strings.TrimSuffix(name, filepath.Ext(name))) == extension
}

// cell returns a row's cell, or "" if the row is too short.
func (r row) cell(column int) string {
	if column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// share returns the fraction of rows that pass test, or 0 of none. Detection
// goes by shares, so that a few bad lines do not change how the rest is read.
func share(rows []row, test func(row) bool) float64 {
	passed := 0
	for _, r := range rows {
		if test(r) {
			passed++
		}
	}
	return float64(passed) / float64(max(len(rows), 1))
}

// The shares at which most rows, and nearly all, agree.
const (
	most      = 0.5
	nearlyAll = 0.9
)

// usualWidth returns the commonest number of cells.
func usualWidth(rows []row) int { return commonest(rows, func(r row) int { return len(r.cells) }) }

// commonest returns the measure that most rows have, and of equally common ones the first.
func commonest(rows []row, measure func(row) int) (best int) {
	counts := map[int]int{}
	for _, r := range rows {
		n := measure(r)
		if counts[n]++; counts[n] > counts[best] {
			best = n
		}
	}
	return best
}

func widest(rows []row) (width int) {
	for _, r := range rows {
		width = max(width, len(r.cells))
	}
	return width
}

// endsOf returns the set of what rows have in some columns.
func endsOf(rows []row, columns ...int) map[string]bool {
	ids := map[string]bool{}
	for _, r := range rows {
		for _, column := range columns {
			ids[r.cell(column)] = true
		}
	}
	return ids
}

// isNumeric reports whether nearly all rows have a number or a time in a column.
func isNumeric(rows []row, column int) bool {
	return share(rows, func(r row) bool { return isTime(r.cell(column)) }) >= nearlyAll
}

// countsUp reports whether a column numbers the rows, from 0 or 1.
func countsUp(rows []row, column int) bool {
	for i, r := range rows {
		if first := count(rows[0].cell(column)); first > 1 || r.cell(column) != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(rows) > 1
}

// isCount reports whether cell is a whole number with no sign, of any length.
func isCount(cell string) bool {
	return cell != "" && strings.Trim(cell, "0123456789") == ""
}

func allCounts(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !isCount(cell) })
}

// count returns the value of a cell for which isCount holds, or else 0.
func count(cell string) int {
	n, err := strconv.Atoi(cell)
	if err != nil {
		return 0
	}
	return n
}
