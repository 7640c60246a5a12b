package graphfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"coppice/internal/event"
)

const (
	parquetFormat = "parquet"
	// parquetMagic takes in the first byte of a page's header, as PAR1 alone could be a gene in an edge list.
	parquetMagic = "PAR1\x15"
	// pandasIndex starts the name under which pandas keeps an index that has none.
	pandasIndex = "__index_level_"
)

func isParquet(content *bufio.Reader, name, format string) bool {
	return format == parquetFormat ||
		format == "" && (startsWith(content, parquetMagic) || strings.EqualFold(filepath.Ext(name), ".parquet") && startsWith(content, "PAR"))
}

// A parquetTable spells each row's values as text, and leaves their meaning to a table.
// It holds one page of each column that the table looks at.
type parquetTable struct {
	*table
	cursors   []*parquetCursor // nil for a column that is not read
	row, rows int
	progress  func(done, of int)
}

// startParquet reads content, which came from whole. As Parquet's index is at its end, a pipe or
// a compressed file is first copied to a temporary one.
func (r *Reader) startParquet(compression string, whole *meter, content io.Reader) (err error) {
	file, ok := revisit(whole)
	if !ok || compression != "" {
		if file, err = r.spool(content); err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
	}
	p, choices, err := openParquet(file, r.options)
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	start := whole.read
	p.progress = func(done, of int) {
		whole.advance(start + int64(float64(whole.total-start)*float64(done)/float64(of)))
	}
	if r.document, r.description = p, "Parquet, "+choices; compression != "" {
		r.description += "; " + compression
	}
	return nil
}

func openParquet(src *io.SectionReader, o Options) (_ *parquetTable, choices string, err error) {
	defer recoverParquet(&err)
	if err := checkFooter(src); err != nil {
		return nil, "", damagedParquet(err)
	}
	file, err := parquet.OpenFile(src, src.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, "", fmt.Errorf("the Parquet data is truncated, damaged or encrypted: %w", err)
	}
	p := &parquetTable{}
	for _, group := range file.RowGroups() {
		if p.rows += int(group.NumRows()); group.NumRows() < 0 {
			return nil, "", damagedParquet(errors.New("a number of rows is negative"))
		}
	}
	if int64(p.rows) != file.NumRows() {
		return nil, "", damagedParquet(fmt.Errorf("it claims %d rows, and its parts have %d", file.NumRows(), p.rows))
	}
	leaves, header := parquetColumns(file.Root(), o.Fields)
	if len(leaves) > maxColumns {
		return nil, "", fmt.Errorf("there are %d columns, and the limit is %d", len(leaves), maxColumns)
	}
	rows := make([]row, min(p.rows, maxSampleRows))
	for _, leaf := range leaves {
		if err := newParquetCursor(src, file, leaf).addTo(rows); err != nil {
			return nil, "", err
		}
	}
	if p.table, choices, err = openNamedColumns(header, rows, o); err != nil {
		return nil, "", err
	}
	p.cells, p.cursors = make([][]byte, len(leaves)), make([]*parquetCursor, len(leaves))
	for column, leaf := range leaves {
		switch {
		case p.uses(column) && leaf.MaxRepetitionLevel() > 0:
			return nil, "", fmt.Errorf("the column %q holds lists: give each edge a row of its own", header[column])
		case p.uses(column) || slices.Contains(p.suspects, column):
			p.cursors[column] = newParquetCursor(src, file, leaf)
		}
	}
	return p, choices, nil
}

// parquetColumns lists the columns and their names, with dots for nested ones. It leaves out an
// index of pandas, unless --fields names it.
func parquetColumns(parent *parquet.Column, f event.Fields) (leaves []*parquet.Column, names []string) {
	for _, c := range parent.Columns() {
		name := strings.Join(c.Path(), ".")
		if !c.Leaf() {
			inner, innerNames := parquetColumns(c, f)
			leaves, names = append(leaves, inner...), append(names, innerNames...)
		} else if !strings.HasPrefix(name, pandasIndex) || namesFields([]string{name}, f) && !isCount(f.U) {
			leaves, names = append(leaves, c), append(names, name)
		}
	}
	return leaves, names
}

// openNamedColumns sets up a table whose header is certain.
func openNamedColumns(header []string, rows []row, o Options) (*table, string, error) {
	_, known := knownHeader(header)
	if !known && len(header) >= 2 && o.Fields.U == "" {
		if err := doubtVertexTable(header, rows); err != nil {
			return nil, "", err
		}
	}
	if len(header) < 2 || !known && len(header) > 2 && (o.Fields.U == "" || o.Fields.V == "") {
		return nil, "", fmt.Errorf("the columns are %q: name the two ends with --fields u=NAME,v=NAME", header)
	}
	l := newEdgeList(o)
	if err := l.chooseColumns(header, rows, o); err != nil {
		return nil, "", err
	}
	_, choices, err := l.open(o)
	return l.table, choices + " of " + event.Excerpt([]byte(strings.Join(header, ", "))), err
}

func (p *parquetTable) Line() int { return p.row }

func (p *parquetTable) Next() (_ []event.Event, err error) {
	defer recoverParquet(&err)
	if p.row == p.rows {
		p.progress(1, 1)
		return nil, io.EOF
	}
	if p.row++; p.row%(1<<14) == 0 {
		p.progress(p.row, p.rows)
	}
	for column, c := range p.cursors {
		if c == nil {
			continue
		}
		if p.cells[column], err = c.next(); err != nil {
			return nil, err
		}
	}
	for _, end := range [...]int{p.u, p.v} {
		if len(p.cells[end]) == 0 {
			return nil, itemError{error: fmt.Errorf("the column %q is null or empty", p.header[end])}
		}
		if p.cursors[end].isRounded() {
			return nil, itemError{error: fmt.Errorf("the id %s in the column %q is too large for floating point to hold exactly: store ids as integers or strings", p.cells[end], p.header[end])}
		}
	}
	events, err := p.read(nil)
	if err != nil && !errors.As(err, new(ambiguity)) {
		err = itemError{error: err}
	}
	return events, err
}

// recoverParquet is deferred around the library, which trusts some of a file's numbers.
func recoverParquet(err *error) {
	if cause := recover(); cause != nil {
		*err = damagedParquet(fmt.Errorf("%v", cause))
	}
}

// damagedParquet does not wrap err, which may be an io.EOF that is not the file's end.
func damagedParquet(err error) error {
	return errors.New("the Parquet data is damaged: " + err.Error())
}
