package graphfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"html"
	"regexp"
	"strconv"
	"strings"

	"coppice/internal/event"
)

// pajek reads "*Vertices N [FIRST]" with a line "number label" for each, and then sections of
// edges, lists or matrices. FIRST, in a two-mode network, is how many vertices are of the first kind.
type pajek struct {
	options Options
	// section reads the lines under the last heading.
	section func(line []byte) error
	// aside says that the heading was of a project's partition or the like, which has a *Vertices of its own.
	aside               bool
	vertices, firstMode int // vertices is -1 before the network
	labels              map[int][]byte
	settled             bool // an edge section has begun, so the labels are final
	entry, entries      int  // of the current matrix: read, and in all

	cells   [][]byte
	numbers []byte // the ids of this line's vertices that have no label
	events  []event.Event
}

var isPajek = opensWith(`(?i)\*(vertices|network)\b`)

func openPajek(_ *sample, o Options) (parser, string, error) {
	p := &pajek{options: o, vertices: -1, labels: map[int][]byte{}, section: beforeVertices}
	return p, "", checkFixed(o)
}

func beforeVertices([]byte) error { return ambiguousf(`expected "*Vertices N" before this line`) }

func (p *pajek) parse(line []byte) ([]event.Event, error) {
	line = bytes.TrimLeft(line, " \t")
	if !isData(line) || bytes.HasPrefix(line, []byte("/*")) {
		return nil, nil
	}
	var err error
	if p.cells, err = splitWide(p.cells[:0], line); err != nil {
		return nil, err
	}
	if line[0] == '*' {
		if err := cmp.Or(p.finish(0), p.readHeading()); err != nil {
			return nil, ambiguity{err}
		}
		return nil, nil
	}
	p.events, p.numbers = p.events[:0], p.numbers[:0]
	err = p.section(line)
	return p.events, err
}

func (p *pajek) readHeading() error {
	heading := strings.ToLower(string(p.cells[0]))
	switch heading {
	case "*network":
		p.aside, p.section = false, beforeVertices
		return nil
	case "*partition", "*vector", "*permutation", "*cluster", "*hierarchy", "*description":
		p.aside, p.section = heading != "*description", func([]byte) error { return nil }
		return nil
	case "*vertices":
		return p.readSize()
	case "*edges", "*arcs":
		p.section = p.readEdge
	case "*edgeslist", "*arcslist":
		p.section = p.readList
	case "*matrix":
		rows, columns := p.shape()
		p.section, p.entry, p.entries = p.readEntries, 0, rows*columns
	default:
		return fmt.Errorf("the section %s is not read", event.Excerpt(p.cells[0]))
	}
	if p.vertices < 0 {
		return beforeVertices(nil)
	}
	if !p.settled {
		p.settled = true
		p.settleLabels()
		if p.firstMode == 0 && strings.HasPrefix(heading, "*edges") {
			p.options.noteUndirected()
		}
	}
	return nil
}

// maxPajekVertices keeps the size of a matrix within an int.
const maxPajekVertices = 1<<31 - 1

func (p *pajek) readSize() error {
	switch {
	case p.aside:
		return nil
	case p.vertices >= 0:
		return errors.New("a second network starts here: save the one that you want in a file of its own")
	case len(p.cells) > 1:
		p.vertices = number(p.cells[1])
	}
	if len(p.cells) > 2 && isData(p.cells[2]) {
		p.firstMode = number(p.cells[2])
	}
	if p.firstMode < 0 || p.firstMode > p.vertices || p.vertices > maxPajekVertices {
		return errors.New(`expected "*Vertices N", or "*Vertices N FIRST" in a two-mode network`)
	}
	p.section = p.readVertex
	return nil
}

var (
	// quotedLabel ends at a quote before a blank, as NetworkX leaves those inside a label bare.
	quotedLabel = regexp.MustCompile(`^"(.*?)"(?:[ \t]|$)`)
	// characterCode is how Pajek and igraph write a quote, or what is not ASCII.
	characterCode = regexp.MustCompile(`&#\d+;`)
)

func (p *pajek) readVertex(line []byte) error {
	_, n, err := vertexNumber(p.cells[0], 1, p.vertices)
	if err != nil || len(p.cells) == 1 {
		return err
	}
	label := p.cells[1]
	if isQuoted(label) {
		match := quotedLabel.FindSubmatch(bytes.TrimLeft(line[len(p.cells[0]):], " \t"))
		if match == nil {
			return errOpenQuote
		}
		label = match[1]
	}
	if len(label) == 0 {
		return nil
	}
	label = characterCode.ReplaceAllFunc(label, func(code []byte) []byte { return []byte(html.UnescapeString(string(code))) })
	if err := event.CheckID(label); err != nil {
		return err
	}
	p.labels[n] = label // a copy
	return nil
}

// settleLabels drops all the labels if they would make one vertex of two.
func (p *pajek) settleLabels() {
	type name struct {
		label string
		apart bool // --prefix sets it apart from the first mode
	}
	apart := func(n int) bool { return p.options.partsSides() && p.firstMode > 0 && n > p.firstMode }
	taken, shared := make(map[name]bool, len(p.labels)), ""
	for n, label := range p.labels {
		key, other := name{string(label), apart(n)}, number(label)
		isNumberOfAnother := label[0] != '0' && 1 <= other && other <= p.vertices && p.labels[other] == nil && apart(other) == key.apart
		if (taken[key] || isNumberOfAnother) && (shared == "" || key.label < shared) {
			shared = key.label
		}
		taken[key] = true
	}
	if shared == "" {
		return
	}
	p.labels = nil
	if p.options.Notice != nil {
		p.options.Notice(fmt.Sprintf("Note: %s names more than one vertex, so the ids are the vertices' numbers and not their labels", event.Excerpt([]byte(shared))))
	}
}

// ends returns the line's cells without the "2:" that puts it in one of several relations.
func (p *pajek) ends() [][]byte {
	if bytes.HasSuffix(p.cells[0], []byte(":")) && len(p.cells) > 1 {
		return p.cells[1:]
	}
	return p.cells
}

func (p *pajek) readEdge(line []byte) error {
	ends := p.ends()
	if len(ends) < 2 {
		return fmt.Errorf("expected two vertices, found %s", event.Excerpt(line))
	}
	return p.link(ends[0], ends[1:2])
}

func (p *pajek) readList([]byte) error {
	ends := p.ends()
	for i, cell := range ends {
		if len(cell) > 1 && cell[0] == '-' { // the sign is the edge's
			ends[i] = cell[1:]
		}
	}
	return p.link(ends[0], ends[1:])
}

func (p *pajek) link(head []byte, neighbours [][]byte) error {
	_, u, err := vertexNumber(head, 1, p.vertices)
	if err != nil {
		return err
	}
	for _, cell := range neighbours {
		_, v, err := vertexNumber(cell, 1, p.vertices)
		if err != nil {
			return err
		}
		p.add(u, v)
	}
	return nil
}

// shape returns the size of a matrix. In a two-mode network, the rows are the first mode.
func (p *pajek) shape() (rows, columns int) {
	return cmp.Or(p.firstMode, p.vertices), p.vertices - p.firstMode
}

// readEntries counts entries and not lines, since a row may be wrapped.
func (p *pajek) readEntries([]byte) error {
	_, columns := p.shape()
	first := p.entry
	if p.entry += len(p.cells); p.entry > p.entries {
		return ambiguousf("the matrix has more than the %d entries that *Vertices allows", p.entries)
	}
	for i, cell := range p.cells {
		switch linked, ok := readEntry(cell); {
		case !ok:
			return notAnEntry(cell)
		case linked:
			p.add((first+i)/columns+1, (first+i)%columns+1+p.firstMode)
		}
	}
	return nil
}

// add makes u the end of the first mode, as --prefix expects.
func (p *pajek) add(u, v int) {
	if v <= p.firstMode && p.firstMode < u {
		u, v = v, u
	}
	p.events = append(p.events, insertion(p.id(u), p.id(v)))
}

func (p *pajek) id(n int) []byte {
	if label, ok := p.labels[n]; ok {
		return label
	}
	start := len(p.numbers)
	p.numbers = strconv.AppendInt(p.numbers, int64(n), 10)
	return p.numbers[start:len(p.numbers):len(p.numbers)]
}

func (p *pajek) finish(int) error {
	if p.entry < p.entries {
		return miscounted("entries in the matrix", p.entries, p.entry)
	}
	return nil
}
