package client

import (
	"slices"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// Epoch is the net change of one shard's graph since the Epoch before it. Apply all of it, and a
// copy of the graph is exactly what the processor had. No edge, vertex or group appears twice.
type Epoch struct {
	// Shard counts from 0, and Shards is usually 1. Each shard has its own epochs, forests and colours.
	Shard, Shards int
	// Number rises, and skips the epochs that had to be merged into this one.
	Number  uint64
	Edges   []Edge
	Colours []Colour
	// Groups are the dense groups that formed, changed or went, if the processor has --groups. Apply
	// them, and the groups are those of the graph of epoch GroupsEpoch, which may be behind Number.
	Groups      []Group
	GroupsEpoch uint64
	Totals      Totals
	// Latest is set if the shard had no later epoch when this one was fetched.
	Latest bool
	// Position is where FollowFrom goes on after this epoch, in all shards. Save it with your copy.
	Position string
}

// Edge is an edge that is new, or has turned or moved. It replaces any between the same two vertices.
type Edge struct {
	From, To string
	Forest   int
	// Time is set with --window, and Count with counted repeats.
	Time  time.Time
	Count int
	// Gone marks a deleted edge, which has only its ends, in either order. After a merge it may be one that you never saw.
	Gone bool
}

// Colour is a vertex's new colour, or with Gone, a vertex that has lost its last edge.
//
// With --split graph, a vertex has a Colour only in the shard of its class, and only while it has a
// neighbour in that class. Without one, its colour is the number of its class.
type Colour struct {
	Vertex string
	Colour int
	Gone   bool
}

// Totals describe a shard at the end of an epoch. Events counts from the first epoch.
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
