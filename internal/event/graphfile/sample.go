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
	whole    bool // the rows are all that the file has
}

// A row is a line of data.
type row struct {
	line     int
	comments int // lines of comment between the first row and this one
	text     string
	cells    []string // never empty
}

// takeSample uses up the comments at the top, and looks ahead at the rows. From
// a live source it takes what has come, and waits for no more than one row.
func takeSample(l *lines, name string, live bool, page codePage) (*sample, error) {
	s := &sample{name: name}
	for {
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
		if len(line) > 0 {
			line, _ = page.decode(line) // what cannot be decoded is refused when it is read
			s.comments = append(s.comments[:min(len(s.comments), maxSampleComments)], string(line))
		}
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

func (s *sample) addRows(text []byte, number int, page codePage) {
	comments := 0
	for line := range bytes.SplitSeq(text, []byte("\n")) {
		if line = trim(line); isData(line) && len(s.rows) < maxSampleRows {
			line, _ = page.decode(line)
			s.rows = append(s.rows, row{number, comments, string(line), cellsAsText(splitAtBlanks, string(line))})
		} else if len(line) > 0 {
			comments++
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
	for i, r := range s.rows {
		s.rows[i].cells = cellsAsText(split, r.text)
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

// usualWidth returns the commonest number of cells, and of equally common ones the first.
func usualWidth(rows []row) (width int) {
	counts := map[int]int{}
	for _, r := range rows {
		if counts[len(r.cells)]++; counts[len(r.cells)] > counts[width] {
			width = len(r.cells)
		}
	}
	return width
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
