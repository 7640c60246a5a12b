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

// blanks stands for runs of spaces and tabs as a delimiter.
const blanks = ' '

// delimited splits lines as CSV does. A cell that starts with a quote runs to
// the next single one, and a doubled quote inside it is one quote. encoding/csv
// would do, but for its allocations and its own idea of lines and comments.
type delimited struct {
	delimiter byte
	wide      bool // for a list or a matrix: there may be more than maxColumns cells, or only one
	// unclosed says that the last line ended inside quotes, and stray that text followed a closing quote.
	unclosed, stray bool
	unquoted        []byte
}

func (d *delimited) split(cells [][]byte, line []byte) [][]byte {
	d.unclosed, d.stray = false, false
	if d.delimiter == '\t' && !d.wide && !bytes.ContainsAny(line, "\t\"") {
		return splitAtBlanks(cells, line)
	}
	d.unquoted = slices.Grow(d.unquoted[:0], len(line)) // so that no cell moves
	for more := true; more && (len(cells) <= maxColumns || d.wide && len(cells) <= maxWideCells); {
		var cell, after []byte
		line = trimSpaces(line)
		if d.delimiter == blanks {
			line = bytes.TrimLeft(line, " \t")
		}
		if isQuoted(line) {
			cell, line = d.unquote(line[1:])
			after, line, more = d.cut(line)
			d.stray = d.stray || len(after) > 0
		} else {
			cell, line, more = d.cut(line)
		}
		cells = append(cells, cell)
	}
	return cells
}

// splitLoosely splits at blanks, and honours quotes only on a line where they are all in order.
func (d *delimited) splitLoosely(cells [][]byte, line []byte) [][]byte {
	if cells = splitAtBlanks(cells, line); !slices.ContainsFunc(cells, isQuoted) {
		return cells
	}
	if cells = d.split(cells[:0], line); d.unclosed || d.stray {
		return splitAtBlanks(cells[:0], line)
	}
	return cells
}

// cut returns the text before the next delimiter, without spaces around it, and the text after.
func (d *delimited) cut(line []byte) (cell, rest []byte, found bool) {
	end := bytes.IndexByte(line, d.delimiter)
	if d.delimiter == blanks {
		end = bytes.IndexAny(line, " \t")
	}
	if end < 0 {
		return trimSpaces(line), nil, false
	}
	return trimSpaces(line[:end]), line[end+1:], true
}

// unquote takes the text after an opening quote, and returns the cell and the text after its closing one.
func (d *delimited) unquote(text []byte) (cell, rest []byte) {
	start := len(d.unquoted)
	for {
		part, after, closed := bytes.Cut(text, []byte(`"`))
		d.unquoted = append(d.unquoted, part...)
		if d.unclosed = !closed; !isQuoted(after) {
			return d.unquoted[start:], after
		}
		d.unquoted, text = append(d.unquoted, '"'), after[1:]
	}
}

func isQuoted(cell []byte) bool { return len(cell) > 0 && cell[0] == '"' }

var delimiterNames = map[byte]string{',': "commas", ';': "semicolons", '|': "bars", '\t': "tabs", blanks: "spaces"}

// ParseDelimiter reads the value of --delimiter.
func ParseDelimiter(flag string) (byte, error) {
	switch {
	case flag == "":
		return 0, nil
	case flag == "tab" || flag == `\t`:
		return '\t', nil
	case flag == "space":
		return blanks, nil
	case len(flag) == 1 && flag != `"` && flag[0] < 0x80:
		return flag[0], nil
	}
	return 0, fmt.Errorf("--delimiter is one character, or tab or space, and not %q", flag)
}

// isDelimited lets commas be where tabs part the columns: there they belong to names.
func isDelimited(s *sample) bool {
	return share(s.rows, func(r row) bool {
		return !strings.Contains(r.text, "\t") && strings.ContainsAny(outsideQuotes(r), ",;|") && !hasDecimalComma(r)
	}) >= most ||
		share(s.rows, func(r row) bool { return isQuoted([]byte(r.cell(0))) || isQuoted([]byte(r.cell(1))) }) > most ||
		excelHint.MatchString(s.rows[0].text)
}

var (
	// excelHint is the line by which a file tells a spreadsheet its delimiter.
	excelHint    = regexp.MustCompile(`^"?sep=(.)"?$`)
	quotedWord   = regexp.MustCompile(`(^|\s)"[^"]*"`)
	decimalComma = regexp.MustCompile(`^[^,;|\s]+\s+[^,;|\s]+(\s+[-+]?[\d.,:]+)+$`)
)

// outsideQuotes returns a row's text without the quoted cells that blanks set apart.
func outsideQuotes(r row) string {
	if !strings.Contains(r.text, `"`) {
		return r.text
	}
	return quotedWord.ReplaceAllString(r.text, "$1")
}

// hasDecimalComma matches "1 2 0,5", where blanks part the columns.
func hasDecimalComma(r row) bool { return isCount(r.cell(0)) && decimalComma.MatchString(r.text) }

// findDelimiter goes by a header if there is one, and else by which delimiter leaves the ends free of the others.
func findDelimiter(s *sample, f event.Fields) (byte, error) {
	if hint := excelHint.FindStringSubmatch(s.rows[0].text); hint != nil {
		return hint[1][0], nil
	}
	var common, clean []byte
	cellsOf := func(delimiter byte, r row) []string {
		return cellsAsText((&delimited{delimiter: delimiter}).split, r.text)
	}
	for _, delimiter := range []byte("\t;|,") {
		parts := func(r row) bool {
			return strings.IndexByte(outsideQuotes(r), delimiter) >= 0 && len(cellsOf(delimiter, r)) > 1
		}
		for _, r := range s.rows[:min(len(s.rows), maxTitleRows+1)] {
			if _, known := knownHeader(cellsOf(delimiter, r)); parts(r) && (known || namesFields(cellsOf(delimiter, r), f)) {
				return delimiter, nil
			}
		}
		if share(s.rows, parts) >= most {
			common = append(common, delimiter)
		}
	}
	for _, delimiter := range common {
		if delimiter == '\t' || share(s.rows, func(r row) bool {
			cells := cellsOf(delimiter, r)
			return decimalComma.MatchString(r.text) || len(common) > 1 && strings.ContainsAny(strings.Join(cells[:min(len(cells), 2)], ""), string(common))
		}) < most {
			clean = append(clean, delimiter)
		}
	}
	switch {
	case len(common) == 0:
		return blanks, nil
	case len(clean) == 1 || common[0] == '\t':
		return clean[0], nil
	}
	return 0, errors.New("more than one character could part the columns: say which, with --delimiter")
}

func openCSV(s *sample, o Options) (parser, string, error) {
	delimiter := o.Delimiter
	if delimiter == 0 {
		var err error
		if delimiter, err = findDelimiter(s, o.Fields); err != nil {
			return nil, "", err
		}
	}
	name, known := delimiterNames[delimiter]
	if !known {
		name = fmt.Sprintf("%q", delimiter)
	}
	l := newEdgeList(o)
	l.useDelimiter(s, delimiter)
	p, choices, err := l.openRows(s, o)
	return p, "parted by " + name + ", " + choices, err
}

func openTSV(s *sample, o Options) (parser, string, error) {
	o.Delimiter = '\t'
	return openCSV(s, o)
}
