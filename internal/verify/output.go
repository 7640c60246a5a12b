package verify

import (
	"bytes"
	"fmt"
	"math"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

// pair is an undirected edge: its lower vertex number first.
type pair [2]int32

func pairOf(u, v int32) pair { return pair{min(u, v), max(u, v)} }

// arc is a published edge.
type arc struct{ from, to, forest int32 }

// published is what the orientation and colours topics add up to.
type published struct {
	decoder output.Decoder
	numbers map[string]int32
	names   []string
	arcs    map[pair]arc
	colours map[int32]int
}

func newPublished() *published {
	return &published{numbers: map[string]int32{}, arcs: map[pair]arc{}, colours: map[int32]int{}}
}

func (o *published) number(id []byte) int32 {
	n, ok := o.numbers[string(id)]
	if !ok {
		n, o.names = int32(len(o.names)), append(o.names, string(id))
		o.numbers[o.names[n]] = n
	}
	return n
}

func (o *published) id(v int32) []byte { return []byte(o.names[v]) }

func (o *published) describe(p pair) string {
	u, v := o.names[p[0]], o.names[p[1]]
	return fmt.Sprintf("[%q,%q]", min(u, v), max(u, v))
}

func (o *published) applyEdge(r kafka.Record) error {
	u, v, err := event.ParseKey(r.Key)
	if err != nil || bytes.Compare(u, v) >= 0 {
		return brokenf(Edges, "the orientation record at offset %d has the key %.80q, which is no edge key", r.Offset, r.Key)
	}
	key := pairOf(o.number(u), o.number(v))
	if r.Value == nil {
		delete(o.arcs, key)
		return nil
	}
	edge, err := o.decoder.Edge(r.Key, r.Value)
	from, to := o.number(edge.From), o.number(edge.To)
	if err != nil || edge.Forest > math.MaxInt32 || pairOf(from, to) != key {
		return brokenf(Edges, "the orientation record at offset %d does not describe edge %s: %.120q", r.Offset, o.describe(key), r.Value)
	}
	o.arcs[key] = arc{from, to, int32(edge.Forest)}
	return nil
}

func (o *published) applyColour(r kafka.Record) error {
	if r.Value == nil {
		delete(o.colours, o.number(r.Key))
		return nil
	}
	value, err := o.decoder.Colour(r.Key, r.Value)
	if err != nil {
		return brokenf(Colours, "the colour record at offset %d does not describe vertex %.80q: %.120q", r.Offset, r.Key, r.Value)
	}
	o.colours[o.number(r.Key)] = int(value.Colour)
	return nil
}

// forests groups the arcs by their forest.
func (o *published) forests() map[int32][]arc {
	forests := map[int32][]arc{}
	for _, e := range o.arcs {
		forests[e.forest] = append(forests[e.forest], e)
	}
	return forests
}

// degrees returns each vertex's number of edges, and of out-edges.
func (o *published) degrees() (all, out []int) {
	all, out = make([]int, len(o.names)), make([]int, len(o.names))
	for _, e := range o.arcs {
		all[e.from]++
		all[e.to]++
		out[e.from]++
	}
	return all, out
}
