package markup

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"coppice/internal/event"
)

var errLongID = fmt.Errorf("an id is longer than the limit of %d bytes", event.MaxIDLength)

// A nodeTable numbers the ids that nodes and edges give. Once it has them all, it names their vertices.
type nodeTable struct {
	rule       endRule
	attributes []string // that may name the vertices, the best first
	insist     bool     // the user chose the attribute, so nothing may stand in for it

	index    map[string]int
	nodes    []node
	order    []int // the declared nodes, as they came
	textEnds bool  // some end was no number

	byPosition bool
	label      int // the attribute that names the vertices, or -1 for the id
}

type node struct {
	id             string
	labels         [maxNames]string
	declared, used bool
}

func (t *nodeTable) number(id string) int {
	n, known := t.index[id]
	if !known {
		n = len(t.nodes)
		t.index[id], t.nodes = n, append(t.nodes, node{id: id})
	}
	return n
}

// refer returns the number of an edge's end.
func (t *nodeTable) refer(id string, numeric bool) int {
	n := t.number(id)
	t.nodes[n].used, t.textEnds = true, t.textEnds || !numeric
	return n
}

func (t *nodeTable) declare(it *item) error {
	if it.id == "" && t.rule == idOrIndex {
		it.id = strconv.Itoa(len(t.order))
	}
	switch {
	case it.fault != nil:
		return it.fault
	case len(it.id) > event.MaxIDLength:
		return errLongID
	case it.id == "":
		return nil // no edge can refer to it
	}
	n := t.number(it.id)
	entry := &t.nodes[n]
	if entry.declared && t.rule == declaredID {
		return fmt.Errorf("two nodes have the id %s", excerpt(it.id))
	}
	entry.declared, t.order = true, append(t.order, n)
	for i, label := range it.labels {
		if label != "" && len(label) <= event.MaxIDLength {
			entry.labels[i] = label
		}
	}
	return nil
}

// settle chooses what the ends refer to and what names the vertices, after the last item.
func (t *nodeTable) settle(notice func(string)) error {
	t.index = nil
	if t.byPosition = t.rule == idOrIndex && t.fitsOnlyPositions(); t.byPosition {
		notice("the links' ends are not all ids of nodes, so they are read as positions in the list of nodes, from 0")
	}
	t.label = -1
	var passedOver error
	for i, attribute := range t.attributes {
		present, err := t.checkLabels(i)
		if err == nil {
			t.label = i
			break
		}
		if t.insist {
			return fmt.Errorf("--fields cannot name the vertices by %q, as %w", attribute, err)
		}
		if present {
			passedOver = cmp.Or(passedOver, err)
		}
	}
	if passedOver != nil {
		chosen := "id"
		if t.label >= 0 {
			chosen = t.attributes[t.label]
		}
		notice(fmt.Sprintf("the vertices are named by %s, as %v", chosen, passedOver))
	}
	return nil
}

func (t *nodeTable) fitsOnlyPositions() bool {
	return !t.textEnds &&
		slices.ContainsFunc(t.nodes, func(n node) bool { return n.used && !n.declared }) &&
		!slices.ContainsFunc(t.nodes, func(n node) bool { return n.used && t.position(n) < 0 })
}

// position reads an id as an index into t.order, or returns -1.
func (t *nodeTable) position(n node) int {
	if at, err := strconv.Atoi(n.id); err == nil && 0 <= at && at < len(t.order) {
		return at
	}
	return -1
}

// checkLabels says whether any node has an attribute, and why that would lose or merge vertices.
func (t *nodeTable) checkLabels(attribute int) (present bool, err error) {
	seen := map[string]bool{}
	for _, n := range t.nodes {
		switch label := n.labels[attribute]; {
		case !n.declared:
		case label != "" && !seen[label]:
			seen[label] = true
		case err != nil:
		case label == "":
			err = fmt.Errorf("the node %s has no %s of 1 to %d bytes", excerpt(n.id), t.attributes[attribute], event.MaxIDLength)
		default:
			err = fmt.Errorf("two nodes have the %s %s", t.attributes[attribute], excerpt(label))
		}
	}
	return len(seen) > 0, err
}

// name returns the vertex of an end that refer numbered.
func (t *nodeTable) name(end int) (string, error) {
	n := &t.nodes[end]
	if t.byPosition {
		n = &t.nodes[t.order[t.position(*n)]]
	}
	switch {
	case !n.declared && (t.rule == declaredID || t.label >= 0):
		return "", fmt.Errorf("the edge ends at %s, and no node has that id", excerpt(n.id))
	case t.label >= 0:
		return n.labels[t.label], nil
	}
	return n.id, nil
}
