package graphfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"coppice/internal/event"
)

// dimacs reads "p KIND N M" and then edges, as "e u v" or "a u v length". PACE
// leaves the letter out. Lines that start with c are comments.
type dimacs struct {
	vertices, promised, found int // promised is -1 without a "p" line

	cells  [][]byte
	events [1]event.Event
}

// problemLine returns the cells of the first row that is no comment, if it is a "p" line.
func problemLine(s *sample) []string {
	if first := slices.IndexFunc(s.rows, func(r row) bool { return r.cells[0] != "c" }); first >= 0 {
		if cells := s.rows[first].cells; cells[0] == "p" && len(cells) >= 4 && allCounts(cells[2:]) {
			return cells
		}
	}
	return nil
}

func isDIMACS(s *sample) bool {
	return problemLine(s) != nil || share(s.rows, func(r row) bool { return r.cells[0] == "e" && isCount(r.cell(1)) && isCount(r.cell(2)) }) > most
}

func openDIMACS(s *sample, o Options) (parser, string, error) {
	o.noteUndirected()
	p := problemLine(s)
	if p == nil {
		return &dimacs{vertices: math.MaxInt, promised: -1}, "", checkFixed(o)
	}
	if slices.Contains([]string{"cnf", "wcnf", "hs", "htd"}, p[1]) {
		return nil, "", fmt.Errorf("the problem %q is a formula or a hypergraph, and no graph", p[1])
	}
	d := &dimacs{vertices: count(p[2]), promised: count(p[3])}
	if p[1] == "ocr" && len(p) > 4 { // two sides, and then the edges
		d.vertices, d.promised = count(p[2])+count(p[3]), count(p[4])
	}
	return d, fmt.Sprintf("%d vertices and %d edges", d.vertices, d.promised), checkFixed(o)
}

func (d *dimacs) parse(line []byte) ([]event.Event, error) {
	if !isData(line) {
		return nil, nil
	}
	d.cells = splitAtBlanks(d.cells[:0], line)
	ends := d.cells
	switch string(ends[0]) {
	case "c", "p", "n", "v", "d", "x": // the others describe vertices and parameters
		return nil, nil
	case "e", "a":
		ends = ends[1:]
	}
	if len(ends) < 2 {
		return nil, fmt.Errorf("expected two vertices, found %s", event.Excerpt(line))
	}
	u, _, errU := vertexNumber(ends[0], 0, d.vertices) // some files count from 0
	v, _, errV := vertexNumber(ends[1], 0, d.vertices)
	if err := cmp.Or(errU, errV); err != nil {
		return nil, err
	}
	d.found++
	d.events[0] = event.Event{Op: event.Insert, U: u, V: v, Time: event.NoTime}
	return d.events[:], nil
}

// finish allows for the published files that count each edge once and list it twice, or the reverse.
func (d *dimacs) finish(skipped int) error {
	if d.promised < 0 || skipped > 0 || d.found == d.promised || d.found == 2*d.promised || 2*d.found == d.promised {
		return nil
	}
	return miscounted("edges", d.promised, d.found)
}
