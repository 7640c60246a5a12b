package markup

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"coppice/internal/event"
)

// A dialect is a graph format in XML. It sees each element by its parent's name and its own.
type dialect interface {
	start(x *xmlParser, parent string, e xml.StartElement) error
	end(x *xmlParser, parent, name string)
}

// xmlParser does what GraphML and GEXF share. The decoder knows only XML's own five
// entities: it expands none that a file declares, and fetches nothing.
type xmlParser struct {
	dialect
	root    string
	budget  budget
	decoder *xml.Decoder
	decoded bool

	path     []string // the open elements; "" for one inside a value, which is another program's own
	graphs   int
	directed bool
	item     *item
	open     bool // item is begun, and not yet complete
	done     bool
	text     []byte // since the last start
}

// A budget fails once too much is read for one token, as the decoder would hold any amount.
type budget struct {
	src  io.Reader
	left int
}

func (b *budget) Read(p []byte) (int, error) {
	if b.left < 0 {
		return 0, errLongToken
	}
	n, err := b.src.Read(p)
	b.left -= n
	return n, err
}

func newXMLParser(src io.Reader, o Options, root string, d dialect) *xmlParser {
	x := &xmlParser{dialect: d, root: root, budget: budget{src: src}, decoded: o.Decoded}
	x.decoder = xml.NewDecoder(&x.budget)
	x.decoder.CharsetReader = func(name string, text io.Reader) (io.Reader, error) {
		// A declaration that could be read as it stands is not in UTF-16, though .NET often says so.
		if o.Decoded || strings.HasPrefix(strings.ToLower(name), "utf") {
			return text, nil
		}
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return nil, errors.New("it is not known: name another with --encoding")
		}
		x.decoded = true
		return encoding.NewDecoder().Reader(text), nil
	}
	return x
}

// hasRoot matches XML by its first element, or by its name if it breaks off before that.
func hasRoot(root string) func(io.Reader, bool, event.Fields) bool {
	return func(head io.Reader, named bool, _ event.Fields) bool {
		text := bufio.NewReader(head)
		if c, err := (&scanner{src: text}).peekPastSpace(); err != nil || c != '<' {
			return false
		}
		decoder := xml.NewDecoder(text)
		decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
		for {
			token, err := decoder.RawToken()
			if e, ok := token.(xml.StartElement); ok || err != nil {
				return e.Name.Local == root || err != nil && named
			}
		}
	}
}

func (x *xmlParser) line() int {
	line, _ := x.decoder.InputPos()
	return line
}

func (x *xmlParser) isDirected() bool { return x.directed }

func (x *xmlParser) next(it *item) error {
	for x.item, x.done = it, false; !x.done; {
		x.budget.left = maxToken
		token, err := x.decoder.Token()
		if err != nil {
			return x.explain(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			if err := x.enter(t); err != nil {
				return err
			}
		case xml.EndElement:
			name := x.parent()
			x.path = x.path[:len(x.path)-1]
			x.end(x, x.parent(), name)
		case xml.CharData:
			if len(x.text) <= event.MaxIDLength { // any more is too long for every use
				x.text = append(x.text, t...)
			}
			if len(x.path) == 0 && len(bytes.TrimSpace(t)) > 0 {
				return fmt.Errorf("expected <%s>, found %s", x.root, event.Excerpt(bytes.TrimSpace(t)))
			}
		}
	}
	if x.decoded && strings.ContainsRune(it.id+it.source+it.target+it.labels[0], utf8.RuneError) {
		it.fault = errors.New("these bytes are no text in the file's encoding: name its --encoding")
	}
	return nil
}

func (x *xmlParser) enter(e xml.StartElement) error {
	parent, name := x.parent(), e.Name.Local
	switch {
	case len(x.path) == event.MaxDepth:
		return errDeep
	case len(x.path) == 0 && name != x.root:
		return fmt.Errorf("expected <%s>, found the element %s", x.root, excerpt(name))
	case len(x.path) > 0 && (parent == "" || parent == "data" || parent == "default"):
		x.path = append(x.path, "")
		return nil
	case len(x.path) == 1 && name == "graph":
		if x.graphs++; x.graphs > 1 {
			return errTwoGraphs
		}
		x.directed = attribute(e, "edgedefault") == "directed" || attribute(e, "defaultedgetype") == "directed"
	}
	x.path, x.text = append(x.path, name), x.text[:0]
	return x.start(x, parent, e)
}

func (x *xmlParser) parent() string {
	if len(x.path) == 0 {
		return ""
	}
	return x.path[len(x.path)-1]
}

func (x *xmlParser) explain(err error) error {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF) && x.graphs == 0:
		return errors.New("the file has no <graph>")
	case !ok:
		return err
	case strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		return errCutShort
	case strings.Contains(syntax.Msg, "entity"):
		return fmt.Errorf("entities other than XML's own are not expanded: %s", excerpt(strings.TrimPrefix(syntax.Msg, "invalid character entity ")))
	case strings.Contains(syntax.Msg, "UTF-8"):
		return errors.New("the file is not UTF-8, and declares no other encoding: name its --encoding")
	}
	return fmt.Errorf("the XML is damaged: %.200s", syntax.Msg)
}

// begin starts the item of a <node> or an <edge>, with the defaults of its attributes.
func (x *xmlParser) begin(e xml.StartElement, declared keys) error {
	if x.open {
		return fmt.Errorf("the XML is damaged: <%s> is out of place", e.Name.Local)
	}
	it := x.item
	x.open, it.line, it.isEdge = true, x.line(), e.Name.Local == "edge"
	it.id, it.source, it.target = attribute(e, "id"), attribute(e, "source"), attribute(e, "target")
	for _, k := range declared {
		if k.fallback != "" && k.appliesTo(it) {
			it.set(k.name, k.fallback)
		}
	}
	return nil
}

// complete hands over the item, if one is open: at its end, or where a graph nested in it starts.
func (x *xmlParser) complete() { x.done, x.open = x.open, false }

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}

// A key declares an attribute of a class of items, whose values then refer to it by id.
type key struct{ id, class, name, fallback string }

func (k key) appliesTo(it *item) bool {
	return k.class == "" || k.class == "all" || k.class == "edge" && it.isEdge || k.class == "node" && !it.isEdge
}

// keys holds those that are wanted.
type keys []key

const maxKeys = 64

// declare keeps k if it is wanted, and then returns it until the next call.
func (ks *keys) declare(k key, w *wanted) (*key, error) {
	switch {
	case !w.has(k.name):
		return nil, nil
	case len(*ks) == maxKeys:
		return nil, fmt.Errorf("the attribute %s is declared too many times", excerpt(k.name))
	}
	*ks = append(*ks, k)
	return &(*ks)[len(*ks)-1], nil
}

// set gives the open item a value for the key with this id.
func (ks keys) set(x *xmlParser, id string, value func() string) {
	if i := slices.IndexFunc(ks, func(k key) bool { return k.id == id && k.appliesTo(x.item) }); i >= 0 && x.open {
		x.item.set(ks[i].name, value())
	}
}
