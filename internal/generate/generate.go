// Package generate makes synthetic streams of inserts and deletes.
//
// A stream depends only on its kind, seed and number of vertices, so a shorter
// one is the start of a longer one. Every event changes the graph, and memory
// stays proportional to the vertices however long a stream runs.
package generate

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"

	"coppice/internal/event"
)

// The defaults and limits of Options.
const (
	DefaultEvents   = 200_000
	DefaultVertices = 5_000
	MinVertices     = 100
	MaxVertices     = 50_000_000
)

// Options chooses a stream. The zero value is the default.
type Options struct {
	Seed uint64
	// Vertices is the most that the graph has, not counting a ring's members.
	Vertices int
	// Events is the length of the stream; a negative one has no end.
	Events int
}

// A model decides how a graph changes.
type model interface {
	// step makes a few changes, or perhaps none.
	step()
	appendName(dst []byte, vertex int32) []byte
}

var kinds = []struct {
	name  string
	start func(w *world) model
}{
	{"mesh", newMesh},
	{"attachment", newAttachment},
	{"ring", withRings(largeRing)},
	{"rings", withRings(largeRing, middleRing, smallRing)},
}

// Kinds returns the names that New takes.
func Kinds() []string {
	var names []string
	for _, kind := range kinds {
		names = append(names, kind.name)
	}
	return names
}

// A Stream yields generated events. It is not safe for concurrent use.
type Stream struct {
	world *world
	model model
	next  int // in world.changes
	left  int // events; negative if there is no end
	u, v  []byte
}

// New starts a stream of one of the Kinds.
func New(kind string, o Options) (*Stream, error) {
	vertices := cmp.Or(o.Vertices, DefaultVertices)
	if vertices < MinVertices || vertices > MaxVertices {
		return nil, fmt.Errorf("a generated graph has %d to %d vertices, not %d", MinVertices, MaxVertices, vertices)
	}
	for _, k := range kinds {
		if k.name == kind {
			w := &world{random: rand.New(rand.NewPCG(o.Seed, 0)), vertices: int32(vertices)}
			return &Stream{world: w, model: k.start(w), left: cmp.Or(o.Events, DefaultEvents)}, nil
		}
	}
	return nil, fmt.Errorf("%q is not a kind of stream: choose from %s", kind, strings.Join(Kinds(), ", "))
}

// Next returns the next event, whose ids are valid until the next call, or io.EOF.
func (s *Stream) Next() (event.Event, error) {
	if s.left == 0 {
		return event.Event{}, io.EOF
	}
	if s.left > 0 {
		s.left--
	}
	for s.next == len(s.world.changes) {
		s.world.changes, s.next = s.world.changes[:0], 0
		s.model.step()
	}
	c := s.world.changes[s.next]
	s.next++
	s.u, s.v = s.model.appendName(s.u[:0], c.u), s.model.appendName(s.v[:0], c.v)
	return event.Event{Op: c.op, U: s.u, V: s.v, Time: event.NoTime}, nil
}

// numbered names each vertex by its number.
type numbered struct{}

func (numbered) appendName(dst []byte, vertex int32) []byte {
	return strconv.AppendInt(dst, int64(vertex), 10)
}
