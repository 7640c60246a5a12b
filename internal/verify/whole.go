package verify

import (
	"cmp"

	"coppice/internal/output"
)

// Totals describes the graph of all shards together, each at its audited epoch. A field has the name
// and the type that it has in a summary.
type Totals struct {
	Version int `json:"version"`
	// Epoch is the sum of the shards' epochs, and so rises whenever one of them does.
	Epoch    uint64 `json:"epoch"`
	Shards   int    `json:"shards"`
	Split    string `json:"split,omitempty"`
	Engine   string `json:"engine"`
	Events   int64  `json:"events"`
	Ignored  int64  `json:"ignored"`
	Rejected int64  `json:"rejected"`
	// Graph counts a vertex once, however many shards have it. Its colours are tuples unless the graph is split.
	output.Graph
	Warnings []output.Warning `json:"warnings,omitempty"`
}

// whole adds up the shards.
type whole struct {
	sums     Totals
	portion  portion
	vertices map[string]wholeVertex
	// tuples numbers each run of colours that some vertex has had so far, from 1. No colour but 0 is tuple 0.
	tuples map[tupleStep]int32
}

type wholeVertex struct{ outDegree, tuple int32 }

type tupleStep struct {
	before        int32
	shard, colour int
}

func newWhole() *whole {
	return &whole{vertices: map[string]wholeVertex{}, tuples: map[tupleStep]int32{}}
}

// checkLayout checks that a shard divides the graph as those before it do.
func (w *whole) checkLayout(s output.Summary) error {
	if t := w.sums; t.Epoch > 0 && s.Epoch > 0 && (s.Split != t.Split || s.Shards != t.Shards) {
		return brokenf(Summary, "it has --shards %d --split %s, and an earlier shard --shards %d --split %s",
			max(s.Shards, 1), cmp.Or(s.Split, output.SplitPartitions), max(t.Shards, 1), cmp.Or(t.Split, output.SplitPartitions))
	}
	return nil
}

func (w *whole) add(a *audit) {
	s, t := a.summary, &w.sums
	if s.Epoch == 0 {
		return
	}
	t.Shards, t.Split, t.Engine, w.portion = s.Shards, s.Split, cmp.Or(t.Engine, s.Engine), a.portion
	t.Epoch, t.Events, t.Ignored, t.Rejected = t.Epoch+s.Epoch, t.Events+s.Events, t.Ignored+s.Ignored, t.Rejected+s.Rejected
	t.Edges, t.Forests, t.ArboricityAtLeast = t.Edges+s.Edges, t.Forests+s.Forests, max(t.ArboricityAtLeast, s.ArboricityAtLeast)
	t.Warnings = append(t.Warnings, s.Warnings...)
	degrees, out := a.output.degrees()
	for v, name := range a.output.names {
		if degrees[v] == 0 {
			continue
		}
		vertex := w.vertices[name]
		vertex.outDegree += int32(out[v])
		if local := a.portion.Local(uint32(a.output.colours[int32(v)])); local > 0 {
			step := tupleStep{vertex.tuple, a.shard, int(local)}
			vertex.tuple = cmp.Or(w.tuples[step], int32(len(w.tuples)+1))
			w.tuples[step] = vertex.tuple
		}
		w.vertices[name] = vertex
	}
}

func (w *whole) totals(shards int) Totals {
	t, colours := w.sums, map[[2]int]bool{}
	for name, vertex := range w.vertices {
		colours[[2]int{w.portion.Class([]byte(name)), int(vertex.tuple)}] = true
		t.MaxOutDegree = max(t.MaxOutDegree, int(vertex.outDegree))
	}
	t.Version, t.Shards, t.Vertices, t.Colours = output.Version, shards, len(w.vertices), len(colours)
	return t
}
