package graphfile

import (
	"slices"

	"coppice/internal/event"
)

// A KONECT file has a comment "% SHAPE WEIGHTS", and then "u v [weight [time]]".
// Only where WEIGHTS is "dynamic" is the weight an operation, +1 or -1.

const konectWeight, konectTime = 2, 3 // columns

func konectHeader(s *sample) (shape, weights string) {
	words := s.firstComment()
	if len(words) < 2 || !slices.Contains([]string{"sym", "asym", "bip"}, words[0]) {
		return "", ""
	}
	return words[0], words[1]
}

func isKONECT(s *sample) bool {
	shape, _ := konectHeader(s)
	return shape != ""
}

func isKONECTDynamic(s *sample) bool {
	_, weights := konectHeader(s)
	return weights == "dynamic"
}

func openKONECTDynamic(s *sample, o Options) (parser, string, error) {
	t := konectTable(s)
	t.op, t.signsOnly = konectWeight, true
	return openSides(s, t, o)
}

func openKONECT(s *sample, o Options) (parser, string, error) {
	t := konectTable(s)
	// A -1 in a file that declares no negative weights may well be a delete.
	_, weights := konectHeader(s)
	if o.Format == "" && slices.Contains([]string{"unweighted", "positive"}, weights) {
		if err := t.watchForOps(s.rows, []int{konectWeight}, o.Fields); err != nil {
			return nil, "", err
		}
	}
	return openSides(s, t, o)
}

func konectTable(s *sample) *table {
	t := newTable(columns{op: none, u: 0, v: 1, time: none}, konectTime+1)
	t.minWidth = 2
	if usualWidth(s.rows) > konectTime {
		t.time = konectTime
	}
	return t
}

func openSides(s *sample, t *table, o Options) (parser, string, error) {
	p, choices, err := t.open(o)
	shape, _ := konectHeader(s)
	if shape == "sym" {
		o.noteUndirected()
	}
	if shape != "bip" || o.partsSides() || err != nil {
		return p, choices, err
	}
	return &bipartite{parser: p}, choices + sidesApart, nil
}

// partsSides reports whether --prefix keeps u's ids apart from v's, so that they need no L and R.
func (o Options) partsSides() bool { return o.Fields.Prefix.U != o.Fields.Prefix.V }

// noteUndirected is for a file in which an edge's ends come in no particular order.
func (o Options) noteUndirected() {
	if o.partsSides() && o.Notice != nil {
		o.Notice("Note: this file's edges have no direction, so with two different --prefix values a vertex that is listed at both ends becomes two")
	}
}

const sidesApart = ", bipartite: ids get L and R in front"

// bipartite keeps apart the two sides of a graph that are each numbered from 1.
type bipartite struct {
	parser
	left, right []byte
}

func (b *bipartite) parse(line []byte) ([]event.Event, error) {
	events, err := b.parser.parse(line)
	if len(events) == 0 {
		return nil, err
	}
	e := &events[0]
	b.left = append(append(b.left[:0], 'L'), e.U...)
	b.right = append(append(b.right[:0], 'R'), e.V...)
	e.U, e.V = b.left, b.right
	if err := checkEnds(e); err != nil {
		return nil, err
	}
	return events, nil
}
