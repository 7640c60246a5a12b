package graphfile

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"coppice/internal/event"
)

// A line that begins with # or % is marked. It is usually a comment, but "#go,#rust" is an edge.
// So a marked line that has the table's shape is read, refused or reported, and never just dropped.

const markers = "#%"

// The values of Options.HashRows.
const (
	HashEdges    = "edges"
	HashComments = "comments"
)

// CheckHashRows returns an error unless value is one that Options.HashRows takes.
func CheckHashRows(value string) error {
	if value != "" && value != HashEdges && value != HashComments {
		return fmt.Errorf("--hash-rows is %s or %s, and not %q", HashEdges, HashComments, value)
	}
	return nil
}

// isTag reports whether text starts with a marker that is joined to a word, unlike "# note" and "#-----".
func isTag(text string) bool {
	word := strings.TrimLeft(text, markers)
	first, _ := utf8.DecodeRuneInString(word)
	return word != text && word != "" && (first >= utf8.RuneSelf || first == '_' || unicode.IsLetter(first) || unicode.IsDigit(first))
}

func startsWithHashtag(line []byte) bool {
	after, found := bytes.CutPrefix(line, []byte("#"))
	first, _ := utf8.DecodeRune(after)
	return found && unicode.IsLetter(first)
}

// openTagged opens a file whose sample has only marked lines. They are a table if they are alike, and else comments.
func openTagged(s *sample, o Options) (parser, string, error) {
	asRows := &sample{rows: s.tagged}
	switch {
	case o.Format == "" && o.Delimiter == 0 && !isDelimited(asRows), o.Format == "edges":
		p, choices, err := openEdges(s, o)
		return p, "edge list, " + choices, err
	case o.Format == "" || o.Format == "csv" || o.Format == "tsv":
		if o.Delimiter == 0 {
			o.Delimiter, _ = findDelimiter(asRows, o.Fields) // comments need have none
		}
		o.Delimiter = cmp.Or(o.Delimiter, blanks)
		p, choices, err := openCSV(s, o)
		return p, "CSV, " + choices, err
	}
	return newRecords(o), "no events", nil
}

// markedRows is what a table's sample says of its marked lines.
type markedRows struct {
	areEdges bool
	settled  bool            // by --hash-rows
	told     []string        // the readings that the user has heard of
	numbers  bool            // the second column holds numbers, so a line with a word there is prose
	ids      map[string]bool // the sample's, if it has marked lines
	above    int             // the line of the header, up to which all are comments
}

// judgeMarked decides whether the sample's tagged lines are rows of the table under t, and if so adds them to its rows.
func (l *edgeList) judgeMarked(s *sample, t top, o Options) {
	l.source, s.judged = s.source, true
	m := &l.marked
	m.numbers, m.above = isNumeric(t.rows, 1), t.line
	least, greatest := usualWidth(t.rows), max(widest(t.rows), len(t.header))
	if least == 0 {
		least = usualWidth(s.tagged)
		greatest = max(greatest, least)
	}
	shaped := slices.DeleteFunc(slices.Clone(s.tagged), func(r row) bool {
		_, isHeader := knownHeader(r.cells)
		width := max(len(r.cells), r.width)
		return r.line < t.line || isHeader || width < max(least, 2) || len(r.cells) > greatest && !isNumbered(o.Fields) || m.isProse(r.cell(1))
	})
	if len(shaped) > 0 {
		m.ids = endsOf(t.rows, 0, 1)
	}
	tagsAtOtherEnd := slices.ContainsFunc(slices.Concat(t.rows, shaped), func(r row) bool { return isTag(r.cell(1)) })
	// Prose has spaces, and an edge that was commented out has an id that others have too.
	likeComments := isNumeric(t.rows, 0) || slices.ContainsFunc(shaped, func(r row) bool {
		return strings.Contains(r.cells[0], " ") || m.ids[strings.TrimLeft(r.cells[0], markers)]
	})
	tooMany := len(shaped) >= enoughRows || len(shaped) > 1 && (l.csv != nil || len(t.rows) == 0)
	m.areEdges = tagsAtOtherEnd || !likeComments && (t.line > 0 || tooMany)
	if m.settled = o.HashRows != ""; m.settled || l.trusted {
		m.areEdges = o.HashRows == HashEdges
	}
	if m.areEdges {
		s.rows = inLineOrder(s.rows, shaped)
	}
}

func inLineOrder(some, others []row) []row {
	return slices.SortedFunc(slices.Values(slices.Concat(some, others)), func(a, b row) int { return a.line - b.line })
}

func (m *markedRows) isProse(second string) bool {
	return m.numbers && !isTime(second) && !isTag(second)
}

// isMarkedRow reports whether a line that is empty or marked is to be read as a row.
func (l *edgeList) isMarkedRow(line []byte) (bool, error) {
	m := &l.marked
	if m.settled && !m.areEdges || l.source.number() < m.above {
		return false, nil
	}
	l.cutCells(line)
	if len(l.cells) < l.minWidth || filled(l.cells) > l.maxWidth && !l.ragged {
		return false, nil
	}
	first, second := string(l.cells[0]), string(l.cells[1])
	if strings.Trim(first, markers) == "" || m.isProse(second) {
		return false, nil
	}
	if _, isHeader := knownHeader(cellsAsText(l.split, string(line))); isHeader || l.rows == 0 && l.headerLine == "" && l.header != nil && namesAll(l.header, line) {
		return false, nil
	}
	switch {
	case m.areEdges && isTag(first):
		l.tellMarked(line, "an edge, as are others like it: to skip them, add --hash-rows comments")
		return true, nil
	case startsWithHashtag(line) && !l.trusted && (l.rows > 0 || m.ids[second]):
		err := mayBeComment(line)
		if l.rows == 0 {
			err = ambiguity{err}
		}
		return false, err
	case isTag(first):
		l.tellMarked(line, "a comment, as are others like it: to keep them, add --hash-rows edges")
	default:
		l.tellMarked(line, "a comment, as are others like it: to keep one, put its first cell in quotes")
	}
	return false, nil
}

// namesAll reports whether line is the comment from which header was taken.
func namesAll(header []string, line []byte) bool {
	return !slices.ContainsFunc(header, func(name string) bool { return !strings.Contains(string(line), name) })
}

func (l *edgeList) tellMarked(line []byte, readAs string) {
	if m := &l.marked; !m.settled && !slices.Contains(m.told, readAs) {
		m.told = append(m.told, readAs)
		l.note("line %d, %s, has the shape of a row and the mark of a comment. It is read as %s", l.source.number(), event.Excerpt(line), readAs)
	}
}
