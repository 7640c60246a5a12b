package markup

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
)

// graphML reads the edges of a graph and of all the graphs nested in it, whose ids share one space.
type graphML struct {
	keys    keys
	lastKey *key   // the <key> that is open, if it is wanted
	dataKey string // of the <data> that is open
}

func openGraphML(src io.Reader, o Options) parser { return newXMLParser(src, o, "graphml", &graphML{}) }

func (g *graphML) start(x *xmlParser, _ string, e xml.StartElement) (err error) {
	switch e.Name.Local {
	case "key":
		id := attribute(e, "id")
		g.lastKey, err = g.keys.declare(key{id: id, class: attribute(e, "for"), name: cmp.Or(attribute(e, "attr.name"), id)}, x.item.wanted)
	case "node", "edge":
		err = x.begin(e, g.keys)
	case "data":
		g.dataKey = attribute(e, "key")
	case "graph":
		x.complete()
	case "hyperedge":
		err = errors.New("a hyperedge joins any number of nodes, and is not read: write it as edges, between its nodes or to a new node that stands for it")
	case "locator":
		err = errors.New("a <locator> says that part of the graph is in another file, which is not fetched: save the graph as one file")
	}
	return err
}

func (g *graphML) end(x *xmlParser, parent, name string) {
	switch {
	case name == "node" || name == "edge":
		x.complete()
	case name == "data" && (parent == "node" || parent == "edge"):
		g.keys.set(x, g.dataKey, func() string { return string(x.text) })
	case name == "default" && g.lastKey != nil:
		g.lastKey.fallback = string(x.text)
	}
}
