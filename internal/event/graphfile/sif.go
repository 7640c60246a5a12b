package graphfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"coppice/internal/event"
)

// sif reads Cytoscape's "source kind target [target ...]". A line of one cell is a vertex with no
// edge. If the file has tabs, spaces belong to names.
type sif struct {
	tabs, words *wideCells
	marks       *listMarks
	tabbed      bool
	kinds       map[string]bool // of interaction, in the sample
	header      string
	events      []event.Event
}

// interactions are the usual kinds, as plainName spells them: Cytoscape's and Pathway Commons'.
var interactions = []string{
	"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "ppi", "interacts", "interactswith", "activates", "inhibits", "binds",
	"incomplexwith", "neighborof", "catalysisprecedes", "chemicalaffects", "reactswith", "usedtoproduce", "consumptioncontrolledby",
	"controlsstatechangeof", "controlsexpressionof", "controlsphosphorylationof", "controlstransportof", "controlsproductionof",
	"controlstransportofchemical",
}

// newSIF also returns the cells of the sample's rows that have a kind and a target.
func newSIF(s *sample, delimiter byte) (*sif, [][]string) {
	f := &sif{tabs: newWideCells('\t'), words: newWideCells(blanks), kinds: map[string]bool{}}
	rows := slices.DeleteFunc(slices.Clone(s.rows), func(r row) bool { return !strings.Contains(r.text, "\t") })
	if f.tabbed = len(rows) > 0 && delimiter == 0; !f.tabbed {
		rows, f.words = s.rows, newWideCells(cmp.Or(delimiter, sifDelimiter(s.rows)))
		f.tabs = f.words
	}
	triples := slices.DeleteFunc(f.tabs.texts(rows), func(cells []string) bool { return len(cells) < 3 })
	for _, cells := range triples {
		f.kinds[cells[1]] = true
	}
	return f, triples
}

// sifDelimiter takes commas and the like for parts of names, unless most rows have two.
func sifDelimiter(rows []row) byte {
	delimiter := listDelimiter(rows)
	if share(rows, func(r row) bool { return strings.Count(r.text, string(delimiter)) >= 2 }) > most {
		return delimiter
	}
	return blanks
}

func openSIF(s *sample, o Options) (parser, string, error) {
	marks := newListMarks(s, o, 3)
	f, triples := newSIF(s, o.Delimiter)
	f.marks = marks
	if err := checkFixed(o); err != nil || len(triples) == 0 {
		return f, "", err
	}
	first := triples[0]
	c, known := knownHeader(first)
	if known && c.u+c.v == 2 && c.u != 1 || slices.Contains([]string{"interactiontype", "type", "relationshiptype"}, plainName(first[1])) {
		f.header = s.rows[0].text
		if len(first) > 3 || !strings.Contains(f.header, first[1]) {
			return nil, "", errors.New("this is a table with a header, and no SIF file: " + nameTheEnds + "u=1,v=3")
		}
	}
	if !slices.ContainsFunc(triples, func(cells []string) bool { return len(cells) < 4 || isTime(cells[2]) || !isTime(cells[len(cells)-1]) }) {
		return nil, "", errors.New("every line ends in a number, which SIF would make a vertex: " + nameTheEnds + "u=1,v=3")
	}
	return f, "the second column left out", marks.checkTop(s.comments, triples)
}

func (f *sif) parse(line []byte) ([]event.Event, error) {
	if isRow, err := f.marks.isRow(line); !isRow {
		return nil, err
	}
	split := f.words
	if f.tabbed && bytes.IndexByte(line, '\t') >= 0 {
		split = f.tabs
	}
	cells, err := split.split(line)
	switch {
	case err != nil:
		return nil, err
	case len(cells) == 1, string(line) == f.header:
		return nil, nil
	case f.tabbed && split == f.words && !f.kinds[string(cells[1])]: // one name, with spaces in it
		return nil, nil
	case !f.tabbed && bytes.IndexByte(line, '\t') >= 0 && bytes.IndexByte(line, ' ') >= 0 && split.csv.delimiter == blanks:
		return nil, fmt.Errorf("%s has tabs and spaces, and the first lines have no tab: say which part the names, with --delimiter", event.Excerpt(line))
	case filled(cells) < 3:
		return nil, fmt.Errorf("expected a source, a kind of interaction and a target, found %s", event.Excerpt(line))
	}
	f.events, err = appendStar(f.events[:0], cells[0], cells[2:])
	return f.events, err
}

func (*sif) finish(int) error { return nil }

// suspectSIF looks for a second column that holds kinds of edge: a few words that are in no other
// column. It is sure of the usual kinds. Of others it only warns, since "user item note" looks the same.
func suspectSIF(s *sample, o Options) (sure bool, err error) {
	f, triples := newSIF(s, o.Delimiter)
	if len(triples) == 0 || f.tabs.csv.delimiter != cmp.Or(o.Delimiter, listDelimiter(s.rows)) {
		return false, nil
	}
	sources, targets, widths := map[string]bool{}, map[string]bool{}, map[int]bool{}
	for _, cells := range triples {
		sources[cells[0]], targets[cells[2]], widths[len(cells)] = true, true, true
	}
	usual, values, shared := 0, 0, false
	for _, cells := range triples {
		shared = shared || sources[cells[2]] && !isTime(cells[2])
		if slices.Contains(interactions, plainName(cells[1])) {
			usual++
		}
		if isTime(cells[2]) && !isTime(cells[0]) || isOpWord(cells[2]) || cells[2] == "" {
			values++
		}
	}
	for kind := range f.kinds {
		if sources[kind] || targets[kind] || isArrow(kind) || isOpWord(kind) || isTime(kind) && (!shared || !isOp(kind)) {
			return false, nil
		}
	}
	switch rows := float64(len(triples)); {
	case float64(values) > most*rows:
	case float64(usual) >= nearlyAll*rows && (widths[3] || len(widths) > 1):
		return true, nil
	case float64(usual) >= nearlyAll*rows:
		return false, errors.New("the cells after the third may be more targets, as in SIF, or mere values: say which, with --format sif or --fields u=1,v=3")
	case (shared || len(f.kinds) <= len(targets)) && o.Notice != nil:
		o.Notice("Warning: the second column is read as vertices, and may hold kinds of edge, as in SIF: say which, with --format sif or --fields u=1,v=2")
	}
	return false, nil
}
