package audit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// Arc is an edge as published: directed, and in a forest.
type Arc struct {
	From   string `json:"from"`
	To     string `json:"to"`
	Forest int    `json:"forest"`
}

// State is what a consumer of the orientation and colours topics holds.
type State struct {
	Arcs    map[Pair]Arc
	Colours map[string]int
}

// NewState returns the state before the first epoch.
func NewState() State { return State{Arcs: map[Pair]Arc{}, Colours: map[string]int{}} }

func (s State) apply(e Epoch) error {
	if err := applyChanges(s.Arcs, e.Orientation, e.Summary.Epoch, readArc); err != nil {
		return fmt.Errorf("orientation: %w", err)
	}
	if err := applyChanges(s.Colours, e.Colours, e.Summary.Epoch, readColour); err != nil {
		return fmt.Errorf("colours: %w", err)
	}
	return nil
}

// recoloured counts the records, not yet applied, that give a vertex another colour.
func (s State) recoloured(colours []Record) (n int) {
	for _, r := range colours {
		if _, existed := s.Colours[string(r.Key)]; existed && r.Value != nil {
			n++
		}
	}
	return n
}

// applyChanges applies one epoch's records to a table. They must be net
// changes: each alters the table, and no key comes twice.
func applyChanges[K, V comparable](table map[K]V, records []Record, epoch int, read func(Record) (K, V, error)) error {
	seen := map[K]bool{}
	for _, r := range records {
		key, value, err := read(r)
		if err != nil {
			return fmt.Errorf("record %s = %s: %w", r.Key, r.Value, err)
		}
		old, present := table[key]
		tombstone := r.Value == nil
		if seen[key] || tombstone && !present || !tombstone && present && old == value {
			return fmt.Errorf("record %s = %s is not a net change", r.Key, r.Value)
		}
		seen[key] = true
		if tombstone {
			delete(table, key)
			continue
		}
		var stamp struct{ Epoch int }
		if json.Unmarshal(r.Value, &stamp) != nil || stamp.Epoch != epoch {
			return fmt.Errorf("record %s = %s names another epoch", r.Key, r.Value)
		}
		table[key] = value
	}
	return nil
}

func readArc(r Record) (edge Pair, arc Arc, err error) {
	if err := json.Unmarshal(r.Key, &edge); err != nil || !bytes.Equal(r.Key, PairOf(edge[0], edge[1]).Key()) {
		return edge, arc, errBadKey
	}
	if r.Value == nil {
		return edge, arc, nil
	}
	arc.Forest = -1
	if json.Unmarshal(r.Value, &arc) != nil || PairOf(arc.From, arc.To) != edge || arc.Forest < 0 {
		return edge, arc, errBadValue
	}
	return edge, arc, nil
}

func readColour(r Record) (vertex string, colour int, err error) {
	vertex = string(r.Key)
	if r.Value == nil {
		return vertex, 0, nil
	}
	var value struct {
		Vertex string
		Colour *int
	}
	if json.Unmarshal(r.Value, &value) != nil || value.Vertex != vertex || value.Colour == nil {
		return vertex, 0, errBadValue
	}
	return vertex, *value.Colour, nil
}

var (
	errBadKey   = errors.New("the key is not an edge key")
	errBadValue = errors.New("the value is incomplete, or belongs to another key")
)
