package markup

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"coppice/internal/event"
)

// gml reads pairs of a key and a value, which is a word, a string or a list of more pairs:
//
//	graph [ node [ id 1 label "a" ] edge [ source 1 target 2 ] ]
type gml struct {
	scanner
	decode func([]byte) ([]byte, error)
	key    []byte
	depth  int // of open lists
	graphs int
}

// What gml.pair can find.
type gmlPair int

const (
	gmlScalar gmlPair = iota
	gmlList
	gmlListEnd
)

func openGML(src io.Reader, o Options) parser {
	return &gml{scanner: scanner{src: bufio.NewReader(src)}, decode: o.Decode}
}

// isGML looks for "graph [". An edge list can pass for the pairs before that,
// so unless the file is named for GML, those must be the usual ones.
func isGML(head io.Reader, named bool, _ event.Fields) bool {
	g := gml{scanner: scanner{src: bufio.NewReader(head)}}
	for {
		found, err := g.pair()
		switch {
		case err != nil:
			return named && errors.Is(err, bufio.ErrBufferFull) && len(g.key) == 0
		case found == gmlList && g.is("graph"):
			return true
		case !named && !g.is("creator") && !g.is("version") && !g.is("comment"):
			return false
		}
	}
}

func (g *gml) is(key string) bool {
	return len(g.key) == len(key) && strings.EqualFold(string(g.key), key)
}

func (g *gml) next(it *item) error {
	for {
		found, err := g.pair()
		switch {
		case errors.Is(err, io.EOF) && g.graphs == 0:
			return errors.New(`the file has no "graph ["`)
		case err != nil:
			return err
		case found != gmlList:
			g.directed = g.directed || g.is("directed") && string(g.token) == "1"
		case g.depth == 1 && g.is("graph"):
			if g.graphs++; g.graphs > 1 {
				return errTwoGraphs
			}
		case g.depth == 1 && (g.is("node") || g.is("edge")):
			return fmt.Errorf("this %s is outside the graph, which a stray ] may have closed", g.key)
		case g.is("node") || g.is("edge"):
			it.line, it.isEdge = g.line(), g.is("edge")
			return g.readItem(it)
		default:
			if err := g.skipList(); err != nil {
				return err
			}
		}
	}
}

func (g *gml) readItem(it *item) error {
	for {
		found, err := g.pair()
		switch {
		case err != nil || found == gmlListEnd:
			return err
		case found == gmlList:
			if err := g.skipList(); err != nil {
				return err
			}
		case it.isEdge && g.is("source"):
			g.readID(it, &it.source)
		case it.isEdge && g.is("target"):
			g.readID(it, &it.target)
		case !it.isEdge && g.is("id"):
			g.readID(it, &it.id)
		case it.has(string(g.key)):
			it.set(string(g.key), g.text(it))
		}
	}
}

func (g *gml) readID(it *item, id *string) {
	if *id != "" {
		it.fault = fmt.Errorf("%s is given twice", g.key)
	}
	*id = g.text(it)
	if c := g.token[0]; c == '+' || c == '0' {
		if n, err := strconv.Atoi(*id); err == nil {
			*id = strconv.Itoa(n)
		}
	}
}

// skipList skips the list that has just opened, unless that would lose edges.
func (g *gml) skipList() error {
	for depth, inEdge := g.depth, g.is("edge"); g.depth >= depth; {
		switch found, err := g.pair(); {
		case err != nil:
			return err
		case found == gmlList:
			inEdge = g.is("edge")
		case inEdge && g.is("source"):
			return errors.New("an edge is nested in another list, where GML gives it no meaning: a ] may be missing")
		}
	}
	return nil
}

// pair reads a key and the start of its value. It leaves a scalar in g.token.
func (g *gml) pair() (gmlPair, error) {
	c, err := g.peek()
	switch {
	case err != nil && g.depth == 0:
		return 0, err
	case err != nil:
		return 0, inside(err)
	case c == ']' && g.depth > 0:
		g.drop()
		g.depth, g.key = g.depth-1, g.key[:0]
		return gmlListEnd, nil
	}
	if err := g.readWord(); err != nil {
		return 0, err
	}
	if len(g.token) == 0 {
		return 0, fmt.Errorf("expected a GML key, found %q", c)
	}
	if letter := c | 0x20; (letter < 'a' || letter > 'z') && c != '_' {
		return 0, fmt.Errorf("expected a GML key, found %s", event.Excerpt(g.token))
	}
	g.key = append(g.key[:0], g.token...)
	switch c, err = g.peek(); {
	case err != nil:
		return 0, inside(err)
	case c == '"':
		return gmlScalar, g.readString(false)
	case c == '[':
		if g.drop(); g.depth == event.MaxDepth {
			return 0, errDeep
		}
		g.depth++
		return gmlList, nil
	}
	if err = g.readWord(); err == nil && len(g.token) == 0 {
		err = fmt.Errorf("the key %s has no value", event.Excerpt(g.key))
	}
	return gmlScalar, err
}

// peek is peekPastSpace, and passes comments too.
func (g *gml) peek() (byte, error) {
	for {
		c, err := g.peekPastSpace()
		if err != nil || c != '#' {
			return c, err
		}
		for c != '\n' && c != '\r' {
			if c, err = g.src.ReadByte(); err != nil {
				return 0, err
			}
		}
		_ = g.src.UnreadByte() // cannot fail after a read
	}
}

var (
	gmlEntity    = regexp.MustCompile(`&(#[0-9]+|#[xX][0-9a-fA-F]+|[0-9A-Za-z]+);`)
	gmlLineBreak = regexp.MustCompile(`[ \t\r]*\n[ \t]*`)
	xmlEntities  = map[string]string{"amp": "&", "quot": `"`, "apos": "'", "lt": "<", "gt": ">"}
)

// text returns the last scalar. A string escapes by HTML's entities, and not by backslashes.
func (g *gml) text(it *item) string {
	text, err := g.decode(bytes.Trim(g.token, `"`))
	if err != nil {
		it.fault = err
	}
	if bytes.ContainsAny(text, "&\n") {
		text = gmlEntity.ReplaceAllFunc(gmlLineBreak.ReplaceAll(text, []byte(" ")), expandEntity)
	}
	return string(text)
}

// expandEntity leaves an unknown one as it stands.
func expandEntity(entity []byte) []byte {
	name := string(entity[1 : len(entity)-1])
	if digits, numeric := strings.CutPrefix(strings.ToLower(name), "#"); numeric {
		base := 10
		if digits[0] == 'x' {
			digits, base = digits[1:], 16
		}
		if n, err := strconv.ParseInt(digits, base, 32); err == nil && utf8.ValidRune(rune(n)) {
			return utf8.AppendRune(nil, rune(n))
		}
	}
	if text := xmlEntities[name]; text != "" {
		return []byte(text)
	}
	if text := xml.HTMLEntity[name]; text != "" {
		return []byte(text)
	}
	return entity
}
