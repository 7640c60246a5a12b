package markup

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
)

// maxSpells bounds the memory of one edge.
const maxSpells = 1 << 20

// gexf reads versions 1.1 to 1.3, and the edges at every level of a hierarchy.
type gexf struct {
	keys    keys
	class   string // of the <attributes> that is open
	lastKey *key   // the <attribute> that is open, if it is wanted
	// sliceTime is the time of the whole graph, if that is one slice of a series.
	sliceTime string
	// inherited says that the edge's one start is its own or the graph's, which its spells replace.
	inherited bool
}

func openGEXF(src io.Reader, o Options) parser { return newXMLParser(src, o, "gexf", &gexf{}) }

func (g *gexf) start(x *xmlParser, parent string, e xml.StartElement) (err error) {
	switch e.Name.Local {
	case "graph":
		g.sliceTime = attribute(e, "timestamp")
	case "attributes":
		g.class = attribute(e, "class")
	case "attribute":
		id := attribute(e, "id")
		g.lastKey, err = g.keys.declare(key{id: id, class: g.class, name: cmp.Or(attribute(e, "title"), id)}, x.item.wanted)
	case "node", "edge":
		err = g.begin(x, e)
	case "nodes", "edges":
		x.complete()
	case "attvalue":
		g.keys.set(x, cmp.Or(attribute(e, "for"), attribute(e, "id")), func() string { return attribute(e, "value") })
	case "spell", "slice":
		if x.open && x.item.isEdge && parent == e.Name.Local+"s" {
			if g.inherited {
				x.item.starts, g.inherited = x.item.starts[:0], false
			}
			err = addSpell(x.item, startOf(e), endOf(e))
		}
	}
	return err
}

func (g *gexf) begin(x *xmlParser, e xml.StartElement) error {
	if err := x.begin(e, g.keys); err != nil {
		return err
	}
	it := x.item
	for _, a := range e.Attr {
		it.set(a.Name.Local, a.Value)
	}
	// Version 1.3 has lists: timestamps="<[1, 2]>" and intervals="<[1, 2]; [4, 5]>".
	const brackets = "<>[]() "
	for stamp := range strings.FieldsFuncSeq(attribute(e, "timestamps"), func(c rune) bool { return c == ',' || c == ';' }) {
		if err := addSpell(it, strings.Trim(stamp, brackets), ""); err != nil {
			return err
		}
	}
	for interval := range strings.FieldsFuncSeq(attribute(e, "intervals"), func(c rune) bool { return c == ';' }) {
		start, end, _ := strings.Cut(strings.Trim(interval, brackets), ",")
		if err := addSpell(it, start, end); err != nil {
			return err
		}
	}
	it.hasEnd = it.hasEnd || endOf(e) != ""
	start := cmp.Or(startOf(e), g.sliceTime)
	if g.inherited = start != "" && len(it.starts) == 0; g.inherited {
		return addSpell(it, start, "")
	}
	return nil
}

func startOf(e xml.StartElement) string {
	return cmp.Or(attribute(e, "start"), attribute(e, "startopen"), attribute(e, "timestamp"))
}

func endOf(e xml.StartElement) string { return cmp.Or(attribute(e, "end"), attribute(e, "endopen")) }

func addSpell(it *item, start, end string) error {
	const longestTime = 64
	if len(it.starts) == maxSpells {
		return fmt.Errorf("an edge has more than the limit of %d spells", maxSpells)
	}
	if start = strings.TrimSpace(start); len(start) > longestTime {
		start = start[:longestTime] + "…"
	}
	it.starts, it.hasEnd = append(it.starts, strings.Clone(start)), it.hasEnd || end != ""
	return nil
}

func (g *gexf) end(x *xmlParser, _, name string) {
	switch {
	case name == "node" || name == "edge":
		x.complete()
	case name == "default" && g.lastKey != nil:
		g.lastKey.fallback = string(x.text)
	}
}
