// Package markup reads the graph formats that list nodes and edges in nested
// text: GraphML, GEXF, GML and node-link JSON.
//
// A format's parser yields items, and a Reader makes events of them. Where a vertex
// is named by anything but the id in its edges, the nodes may come last, so the
// edges wait in a spool until the file ends. Memory holds only a table of ids.
package markup

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"coppice/internal/event"
)

// maxToken bounds a tag, a text or a string, in bytes. Drawing programs put whole images in one.
const maxToken = 16 << 20

var (
	errLongToken = fmt.Errorf("a value is longer than the limit of %d bytes", maxToken)
	errDeep      = fmt.Errorf("the file nests deeper than the limit of %d", event.MaxDepth)
	errCutShort  = errors.New("the file is cut short")
	errTwoGraphs = errors.New("a second graph starts here, and a file is read as one: save each in a file of its own")
)

// A parser reads one format.
type parser interface {
	// next fills an empty item with a node or an edge. It returns io.EOF only after a whole graph.
	next(*item) error
	// line is how far it has read.
	line() int
	// isDirected says, at the end, whether the graph declared its edges directed.
	isDirected() bool
}

// A Format is one of the formats.
type Format struct {
	// Name is for --format, and is the extension of such a file.
	Name string

	title string
	// matches reads the start of a file, which is named if it has the format's extension.
	matches func(head io.Reader, named bool, f event.Fields) bool
	open    func(io.Reader, Options) parser
	// names lists the node attributes that name vertices, the best first. The id comes after them.
	names []string
	ends  endRule
}

// An endRule says what the ends of an edge refer to.
type endRule int

const (
	anyID      endRule = iota // a vertex, whether or not a node declares it
	declaredID                // the id of a node
	idOrIndex                 // as anyID, unless they fit only the nodes' positions
)

// Formats lists them all.
var Formats = []Format{
	{Name: "graphml", title: "GraphML", matches: hasRoot("graphml"), open: openGraphML},
	{Name: "gexf", title: "GEXF", matches: hasRoot("gexf"), open: openGEXF},
	{Name: "gml", title: "GML", matches: isGML, open: openGML, names: []string{"label", "name"}, ends: declaredID},
	{Name: "node-link", title: "node-link JSON", matches: isNodeLink, open: openNodeLink, ends: idOrIndex},
}

// Choose returns the format called name or, if that is "", the one that text is in. It uses up
// none of text, and waits for no more of a slow source than it takes to rule a format out.
func Choose(name string, text *bufio.Reader, hasExtension func(string) bool, fields event.Fields) (Format, bool) {
	i := slices.IndexFunc(Formats, func(f Format) bool {
		return name == f.Name || name == "" && f.matches(&preview{src: text}, hasExtension("."+f.Name), fields)
	})
	if i < 0 {
		return Format{}, false
	}
	return Formats[i], true
}

// A preview reads as much as fits in its source's buffer, and leaves it there.
type preview struct {
	src *bufio.Reader
	at  int
}

func (p *preview) Read(into []byte) (int, error) {
	head, err := p.src.Peek(max(p.at+1, p.src.Buffered()))
	n := copy(into, head[p.at:])
	p.at += n
	return n, err
}
