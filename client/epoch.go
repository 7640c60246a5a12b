package client

import (
	"slices"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// Epoch is the net change of one shard's graph. Apply all of it, and a copy is exactly what the
// processor had. Nothing in it comes twice.
type Epoch struct {
	Shard, Shards int    // each shard has its own epochs, forests and colours
	Number        uint64 // skips the epochs that were merged into this one
	Edges         []Edge
	Colours       []Colour
	Groups        []Group // those that formed, changed or went
	GroupsEpoch   uint64  // the epoch whose graph the groups describe
	Totals        Totals
	Latest        bool   // the shard had no later epoch when this was fetched
	Position      string // for FollowFrom, in all shards; save it with your copy
}

// Edge is a changed edge. It replaces any between the same two vertices.
type Edge struct {
	From, To string
	Forest   int
	Time     time.Time // with --window
	Count    int       // with counted repeats
	Gone     bool      // deleted: only the ends are set, in either order
}

// Colour is a vertex's new colour, or with Gone, the loss of its last edge.
type Colour struct {
	Vertex string
	Colour int
	Gone   bool
}

// Totals describe a shard after an epoch. Events counts from the first.
type Totals struct {
	Events                            int64
	Vertices, Edges, Forests, Colours int
}

// changes gathers output records, and keeps the last for each key.
type changes struct {
	decoder output.Decoder
	edges   lastOf[Edge]
	colours lastOf[Colour]
	groups  lastOf[Group]
}

type lastOf[T any] struct {
	values []T
	places map[string]int
}

func (l *lastOf[T]) set(key []byte, value T) {
	if i, known := l.places[string(key)]; known {
		l.values[i] = value
		return
	}
	if l.places == nil {
		l.places = map[string]int{}
	}
	l.places[string(key)], l.values = len(l.values), append(l.values, value)
}

func (c *changes) addEdge(r *kafka.Record) error {
	e, err := c.decoder.Edge(r.Key, r.Value)
	edge := Edge{From: string(e.From), To: string(e.To), Forest: int(e.Forest), Count: int(e.Count), Gone: e.Gone}
	if e.Timed {
		edge.Time = time.UnixMicro(e.Time).UTC()
	}
	c.edges.set(r.Key, edge)
	return err
}

func (c *changes) addColour(r *kafka.Record) error {
	v, err := c.decoder.Colour(r.Key, r.Value)
	c.colours.set(r.Key, Colour{string(v.Vertex), int(v.Colour), v.Gone})
	return err
}

// epoch ends the gathering. The first that a follower gets has nothing to delete.
func (c *changes) epoch(shard int, s *output.Summary, first bool) Epoch {
	e := Epoch{
		Shard: shard, Shards: max(s.Shards, 1), Number: s.Epoch, Edges: c.edges.values, Colours: c.colours.values,
		Groups: c.groups.values, GroupsEpoch: s.GroupsEpoch, Totals: Totals{s.Events, s.Vertices, s.Edges, s.Forests, s.Colours},
	}
	for i := range e.Groups {
		e.Groups[i].Shard = shard
	}
	if first {
		e.Edges = slices.DeleteFunc(e.Edges, func(e Edge) bool { return e.Gone })
		e.Colours = slices.DeleteFunc(e.Colours, func(c Colour) bool { return c.Gone })
		e.Groups = slices.DeleteFunc(e.Groups, func(g Group) bool { return g.Gone })
	}
	return e
}
