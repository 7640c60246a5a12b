package markup

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"coppice/internal/event"
)

// nodeLink reads one object with a list of "nodes", and a list of "links" or "edges":
//
//	{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}
//
// Cytoscape puts the lists, or one list of both kinds, under "elements", and each item's members under "data".
type nodeLink struct {
	jsonScanner
	started, inEdges, hadEdges bool
	mixed                      bool // the open list has nodes too
}

func openNodeLink(src io.Reader, o Options) parser {
	return &nodeLink{jsonScanner: jsonScanner{scanner: scanner{src: bufio.NewReader(src)}, decode: o.Decode}}
}

// isNodeLink matches an object that has a graph's members, and none of an event's.
func isNodeLink(head io.Reader, _ bool, f event.Fields) bool {
	s := jsonScanner{scanner: scanner{src: bufio.NewReader(head)}, decode: func(text []byte) ([]byte, error) { return text, nil }}
	if c, err := s.peek(); err != nil || c != '{' || f.V != "" {
		return false
	}
	matches := false
	_ = s.each('{', func(c byte) error { // what was seen before an error decides
		switch string(s.name) {
		case "nodes", "links", "edges":
			matches = matches || c == '['
		case "elements":
			matches = matches || c == '[' || c == '{'
		case "multigraph":
			matches = true
		case "op", "u", "v", "target", "payload":
			matches = false
			return io.EOF
		}
		return s.skip(c)
	})
	return matches
}

func (n *nodeLink) next(it *item) error {
	if !n.started {
		n.started = true
		if err := n.expect('{'); err != nil {
			return err
		}
		_ = n.enter('{') // the first is never too deep
	}
	for len(n.closers) > 0 {
		inList := n.closers[len(n.closers)-1] == ']'
		c, err := n.more()
		switch name := string(n.name); {
		case err != nil || c == 0:
		case inList:
			it.line, it.isEdge = n.line(), n.inEdges
			return n.readItem(it, c)
		case c == '{' && name == "elements":
			err = n.enter(c)
		case c == '[' && name == "elements":
			n.inEdges, n.mixed, n.hadEdges, err = false, true, true, n.enter(c)
		case c == '[' && name == "nodes":
			n.inEdges, n.mixed, err = false, false, n.enter(c)
		case c == '[' && (name == "links" || name == "edges"):
			n.inEdges, n.mixed, n.hadEdges, err = true, false, true, n.enter(c)
		default:
			n.directed, err = n.directed || name == "directed" && c == 't', n.skip(c)
		}
		if err != nil {
			return err
		}
	}
	switch c, err := n.peekPastSpace(); {
	case !n.hadEdges:
		return errors.New(`the JSON has no list of "links" or "edges": in NetworkX, write it with node_link_data`)
	case err != nil:
		return err
	case c == '{':
		return errTwoGraphs
	default:
		return fmt.Errorf("the JSON is damaged: %q follows the graph", c)
	}
}

// readItem reads an object. A node may also be a bare id, and an edge a list that starts with its ends.
func (n *nodeLink) readItem(it *item, c byte) error {
	it.numeric = true
	switch {
	case c == '{':
		return n.each(c, func(c byte) error { return n.readMember(it, c) })
	case !it.isEdge:
		return n.readID(it, &it.id, c)
	case c != '[':
		return n.skip(c)
	}
	ends := []*string{&it.source, &it.target}
	return n.each(c, func(c byte) error {
		if len(ends) == 0 {
			return n.skip(c)
		}
		end := ends[0]
		ends = ends[1:]
		return n.readID(it, end, c)
	})
}

func (n *nodeLink) readMember(it *item, c byte) error {
	name := string(n.name)
	it.isEdge = it.isEdge || n.mixed && name == "target"
	// "from" and "to" are vis.js's words, and mere attributes beside the usual ones.
	switch {
	case c == '{' && name == "data" && it.id+it.source == "":
		return n.each(c, func(c byte) error { return n.readMember(it, c) })
	case n.mixed && name == "source" && c != '{' && c != '[':
		return n.readID(it, &it.source, c)
	case it.isEdge && (name == "source" || name == "from" && it.source == ""):
		return n.readID(it, &it.source, c)
	case it.isEdge && (name == "target" || name == "to" && it.target == ""):
		return n.readID(it, &it.target, c)
	case !it.isEdge && name == "id":
		return n.readID(it, &it.id, c)
	case c == '{' || c == '[' || !it.has(name):
		return n.skip(c)
	default:
		value, err := n.readText(it, c)
		it.set(name, value)
		return err
	}
}

// readID reads a scalar; a list, which is a tuple in Python and is spelled as compact
// JSON; or a whole node, which D3 puts in a link's end once it has laid out the graph.
func (n *nodeLink) readID(it *item, id *string, c byte) (err error) {
	it.numeric = it.numeric && '0' <= c && c <= '9'
	switch c {
	case '{':
		return n.each(c, func(c byte) error {
			if name := string(n.name); name == "id" || name == "index" && *id == "" {
				return n.readID(it, id, c)
			}
			return n.skip(c)
		})
	case '[':
		var parts []string
		size := 0
		err = n.each(c, func(c byte) error {
			var part string
			err := n.readID(it, &part, c)
			if c == '"' {
				part = string(event.AppendString(nil, []byte(part)))
			}
			if size <= event.MaxIDLength { // any more is too long already
				parts, size = append(parts, part), size+len(part)+1
			}
			return err
		})
		*id = "[" + strings.Join(parts, ",") + "]"
	default:
		*id, err = n.readText(it, c)
	}
	return err
}

func (n *nodeLink) readText(it *item, c byte) (string, error) {
	if err := n.readScalar(c); err != nil {
		return "", err
	}
	text, err := n.text()
	if err != nil {
		it.fault = err
	}
	return string(text), nil
}
