package verify

import (
	"maps"
	"slices"
	"strings"

	"coppice/internal/event"
	"coppice/internal/output"
	"coppice/internal/share"
)

// portion is what one shard answers for, of the records that it reads: all, unless the graph is split.
type portion struct{ share.Split }

func portionOf(s output.Summary, shard int) portion {
	if s.Split == "" {
		return portion{}
	}
	return portion{share.Split{Shard: shard, Shards: max(s.Shards, 1)}}
}

// counts reports whether an event is among this shard's. What names no vertex goes by its offset.
func (p portion) counts(e event.Event, offset int64) bool {
	switch {
	case !p.On():
		return true
	case e.Op == event.DeleteVertex:
		return p.Colours(e.U)
	case e.Op == 0:
		return offset%int64(p.Shards) == int64(p.Shard)
	}
	return p.Owner(e.U, e.V) == p.Shard
}

func (p portion) applies(e event.Event, offset int64) bool {
	return e.Op == event.DeleteVertex || p.counts(e, offset)
}

// checkPlaces checks that the shard of a split graph has published only what is its own.
//
// That makes the colours proper in the whole graph, whatever the other shards' epochs: an edge within
// a class is in the shard that colours both its ends, and two classes share no colour.
func (a *audit) checkPlaces() error {
	o, p := a.output, a.portion
	if !p.On() {
		return nil
	}
	for key := range o.arcs {
		if owner := p.Owner(o.id(key[0]), o.id(key[1])); owner != p.Shard {
			return brokenf(Edges, "edge %s is published here, but belongs to shard %d", o.describe(key), owner)
		}
	}
	for v, colour := range o.colours {
		if class := p.Class(o.id(v)); class != p.Shard {
			return brokenf(Colours, "vertex %q is coloured here, but is of class %d", o.names[v], class)
		}
		if colour%p.Shards != p.Shard {
			return brokenf(Colours, "vertex %q has colour %d, which is one of class %d", o.names[v], colour, colour%p.Shards)
		}
	}
	return nil
}

// edgesToColour leaves out the edges between two classes.
func (a *audit) edgesToColour() []pair {
	o, p := a.output, a.portion
	return slices.DeleteFunc(slices.Collect(maps.Keys(o.arcs)), func(key pair) bool {
		return p.On() && (!p.Colours(o.id(key[0])) || !p.Colours(o.id(key[1])))
	})
}

// cachedDigits returns the implicit colours in Redis, without the class that goes before them.
func (a *audit) cachedDigits() (map[string]string, error) {
	class, cached := string(a.portion.AppendClass(nil)), map[string]string{}
	for name, colour := range a.redis.Implicit {
		digits, ok := strings.CutPrefix(colour, class)
		if !ok {
			return nil, brokenf(Redis, "vertex %q has the implicit colour %q, which does not begin with %q", name, colour, class)
		}
		cached[name] = digits
	}
	return cached, nil
}
