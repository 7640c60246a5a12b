package audit

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"
	kafkago "github.com/segmentio/kafka-go"
)

// Split is a shard's place under --split graph. Its zero value is a shard that keeps all it reads.
type Split struct{ Shard, Shards int }

func (s Split) on() bool { return s.Shards > 0 }

func (s Split) all() (shards []int) {
	for shard := range max(s.Shards, 1) {
		shards = append(shards, shard)
	}
	return shards
}

// Class returns the shard that colours a vertex.
func (s Split) Class(v string) int {
	if !s.on() {
		return 0
	}
	return kafkago.Murmur2Balancer{}.Balance(kafkago.Message{Key: []byte(v)}, s.all()...)
}

// Owner returns the shard that holds an edge: that of its ends' class, or else one of those that
// are neither end's, or else either of two.
func (s Split) Owner(edge Pair) int {
	u, v := s.Class(edge[0]), s.Class(edge[1])
	if u == v {
		return u
	}
	choices := s.all()
	if s.Shards > 2 {
		choices = slices.DeleteFunc(choices, func(shard int) bool { return shard == u || shard == v })
	}
	hash := (xxhash.Sum64String(edge[0]) + xxhash.Sum64String(edge[1])) * 0x9e3779b97f4a7c15 >> 33
	return choices[hash%uint64(len(choices))]
}

// counts reports whether an input record is among the shard's events.
func (s Split) counts(r Record) bool {
	if !s.on() {
		return true
	}
	if d, ok := readDeletion(r); ok {
		return s.Class(string(d.U)) == s.Shard
	}
	if _, edge, ok := readEvent(r); ok {
		return s.Owner(edge) == s.Shard
	}
	return int(r.Offset)%s.Shards == s.Shard
}

// apply gives a model the shard's part of a record. Every shard has a part in a vertex's deletion,
// and none can call it ignored.
func (s Split) apply(m *Model, r Record) {
	if d, ok := readDeletion(r); ok && s.on() {
		ignored := m.Ignored
		m.deleteVertex(d)
		if m.Ignored = ignored; s.counts(r) {
			m.Events++
		}
	} else if s.counts(r) {
		m.Apply(r)
	}
}

// colours reports whether the shard has to colour an edge's ends.
func (s Split) colours(edge Pair) bool {
	return s.Class(edge[0]) == s.Shard && s.Class(edge[1]) == s.Shard
}

// classPrefix goes before the digits of an implicit colour.
func (s Split) classPrefix() string {
	if !s.on() {
		return ""
	}
	return strconv.Itoa(s.Shard) + ":"
}

// checkSplit checks what makes the colours proper at any combination of the shards' epochs: a shard
// gives only its own class's colours. An edge within a class is then coloured by its holder alone,
// and the ends of any other can never meet.
func (a *Auditor) checkSplit(s Summary) error {
	if (s.Split == "graph") != a.Split.on() {
		return fmt.Errorf("the summary has split %q", s.Split)
	}
	for v, colour := range a.State.Colours {
		if a.Split.on() && colour%a.Split.Shards != a.Split.Class(v) {
			return fmt.Errorf("%q of class %d has colour %d, which is another class's", v, a.Split.Class(v), colour)
		}
	}
	return nil
}

// Whole is a split graph as its reader puts it together.
type Whole struct {
	Model
	// Colours has every end of an edge.
	Colours map[string]int
}

// Join puts together the last epochs of all shards, in order, and checks that the colours are proper.
func Join(shards []*Auditor) (Whole, error) {
	w := Whole{NewModel(), map[string]int{}}
	for _, a := range shards {
		w.Events, w.Ignored, w.Rejected = w.Events+a.Last.Events, w.Ignored+a.Last.Ignored, w.Rejected+a.Last.Rejected
		for edge := range a.State.Arcs {
			if w.Edges[edge] {
				return w, fmt.Errorf("edge %q is in two shards", edge)
			}
			w.Edges[edge] = true
			for _, v := range edge {
				class := a.Split.Class(v)
				colour, published := shards[class].State.Colours[v]
				if w.Colours[v] = colour; !published {
					w.Colours[v] = class
				}
			}
			if w.Colours[edge[0]] == w.Colours[edge[1]] {
				return w, fmt.Errorf("neighbours %q have the same colour in the whole graph", edge)
			}
		}
	}
	return w, nil
}
