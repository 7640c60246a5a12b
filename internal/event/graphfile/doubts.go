package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"coppice/internal/event"
)

const (
	// maxPlainWidth is that of "u v weight time", the widest list whose ends go without saying.
	maxPlainWidth = 4
	// enoughRows is how many rows must show a pattern for it not to be chance.
	enoughRows = 10

	nameTheEnds = "name the columns with --fields, such as "
)

// doubtTop returns an error if a list with no header may have one after all, or
// an edge among its opening comments.
func doubtTop(s *sample) error {
	first := s.rows[0]
	for _, cell := range first.cells {
		if slices.Contains(headerWords, plainName(cell)) && share(s.rows[1:], func(r row) bool { return slices.Contains(r.cells, cell) }) == 0 {
			return mayBeHeader(first)
		}
	}
	columnLike := func(r row) bool { return columnName.MatchString(r.cell(0)) && columnName.MatchString(r.cell(1)) }
	if columnLike(first) && len(s.rows) > 1 && share(s.rows[1:], func(r row) bool {
		return columnLike(r) || slices.Contains(r.cells, first.cells[0]) || slices.Contains(r.cells, first.cells[1])
	}) == 0 {
		return mayBeHeader(first)
	}
	hashtags := share(s.rows, func(r row) bool { return strings.HasPrefix(r.cell(1), "#") }) > 0
	for _, comment := range s.comments {
		words := strings.Fields(comment)
		if len(words) == 1 {
			words = strings.FieldsFunc(comment, func(c rune) bool { return c == ',' || c == ';' })
		}
		if len(words) < 2 || len(words) != len(first.cells) || !startsWithHashtag([]byte(comment)) || strings.HasSuffix(words[0], ":") {
			continue
		}
		if hashtags || share(s.rows, func(r row) bool { return slices.Contains(r.cells, words[1]) }) > 0 {
			return mayBeEdge([]byte(comment))
		}
	}
	return nil
}

// columnName matches the words of which the names of columns are usually made.
var columnName = regexp.MustCompile(`(?i)(^|[_ .-])(id|name|node|vertex|user|account|person|friend|payer|payee|buyer|seller|customer|` +
	`product|item|author|paper|actor|movie|page|job|task|source|target|src|dst|from|to)($|[_ .-])`)

func mayBeHeader(r row) error {
	return fmt.Errorf("line %d, %s, may be a header or an edge: say which, with --fields u=NAME,v=NAME or with --fields u=1,v=2",
		r.line, event.Excerpt([]byte(r.text)))
}

func startsWithHashtag(line []byte) bool {
	after, found := bytes.CutPrefix(line, []byte("#"))
	first, _ := utf8.DecodeRune(after)
	return found && unicode.IsLetter(first)
}

func mayBeEdge(comment []byte) error {
	return fmt.Errorf(`%s may be a comment or an edge: put a space after the #, or write the file as "+ u v" lines`, event.Excerpt(comment))
}

// doubtEnds returns an error if the first two columns of a list with no header may not be its ends.
func doubtEnds(rows []row, f event.Fields, delimited bool) error {
	width := usualWidth(rows)
	switch {
	case width > maxPlainWidth:
		return fmt.Errorf("there are %d columns and no header: %su=2,v=3,ts=1", width, nameTheEnds)
	case width > 2 && f.Op == "" && share(rows, func(r row) bool { return isArrow(r.cell(1)) || isOpWord(r.cell(1)) }) >= nearlyAll:
		return errors.New("the second column does not seem to hold vertices: " + nameTheEnds + "u=1,v=3")
	case width > 2 && f.Op == "" && startsWithOps(rows):
		return errors.New("the first column may hold operations or vertices: " + nameTheEnds + "op=1,u=2,v=3 or u=1,v=2")
	case width > 2 && startsWithTimes(rows):
		return errors.New("the first column may hold times or vertices: " + nameTheEnds + "ts=1,u=2,v=3 or u=1,v=2")
	case width > 2 && !delimited && share(rows, hasSpareWord) > most:
		return errors.New("there are words after the second column, which may be parts of ids: put tabs between the columns, or " + nameTheEnds + "u=1,v=2")
	case share(rows, startsWithSign) >= nearlyAll && share(rows, func(r row) bool { return r.text[0] == '+' }) > 0:
		return errors.New("the lines start with signs: put a space after each if it is an operation, or else use --format edges")
	}
	return nil
}

func startsWithOps(rows []row) bool {
	return share(rows, func(r row) bool {
		return isOp(r.cells[0]) && (!isPlainlyTime(r.cell(2)) || isPlainlyTime(r.cell(1)))
	}) >= nearlyAll && (isCount(rows[0].cell(1)) == isCount(rows[0].cell(2)))
}

// startsWithTimes reports whether the first column never falls, and is above every number in the next two.
func startsWithTimes(rows []row) bool {
	if share(rows, func(r row) bool { return isPlainlyDate(r.cell(0)) && !isPlainlyDate(r.cell(1)) }) >= nearlyAll {
		return true
	}
	first, _ := event.ParseTime([]byte(rows[0].cells[0]))
	last := int64(math.MinInt64)
	for _, r := range rows {
		now, ok := event.ParseTime([]byte(r.cells[0]))
		if !ok || now < last && first < earliestPlainTime {
			return false
		}
		last = now
		for column := 1; column <= 2; column++ {
			if other, ok := event.ParseTime([]byte(r.cell(column))); ok && other >= min(first, earliestPlainTime) {
				return false
			}
		}
	}
	return first >= earliestPlainTime || len(rows) >= enoughRows
}

func isArrow(cell string) bool { return cell != "" && strings.Trim(cell, "<->=:") == "" }

func isOpWord(cell string) bool {
	_, ok := event.ParseOpWord([]byte(cell))
	return ok
}

// hasSpareWord reports whether a row has only words and spaces, as "New York Boston" has.
func hasSpareWord(r row) bool {
	return len(r.cells) > 2 && !strings.ContainsAny(r.text, "0123456789\t") && !isOp(r.cells[2])
}

func startsWithSign(r row) bool {
	signed := func(cell string) bool { return strings.HasPrefix(cell, "+") || strings.HasPrefix(cell, "-") }
	return signed(r.cell(0)) && !signed(r.cell(1))
}

// claimedEdges returns M if a row could be "N M", the sizes of a graph that is not tiny, or else 0.
func claimedEdges(r row) int {
	n, m := count(r.cell(0)), count(r.cell(1))
	if len(r.cells) != 2 || m < enoughRows || m < n || float64(m) > float64(n)*float64(n) {
		return 0
	}
	return m
}
