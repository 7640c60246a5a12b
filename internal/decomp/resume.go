package decomp

import (
	"errors"
	"iter"

	"coppice/internal/graph"
)

// Resume has an empty engine take up a saved state, which may be older than the published one, and
// returns it Tracked. Its log then leads from the published placements to its own. The updates lead from
// its graph to the published graph, and the caller must apply them. So the saved state decides how much
// moves, but never which edges there are.
func Resume(e Resumer, in *Reader, published iter.Seq[Placement]) (Engine, []graph.Update, error) {
	if err := e.Resume(in); err != nil {
		return nil, nil, err
	}
	if !in.AtEnd() {
		return nil, nil, errors.New("there are bytes after its end")
	}
	t := &tracked{Engine: e}
	var out []Placement
	for v := range graph.Vertex(in.Vertices) {
		out = e.AppendOut(out[:0], v+1)
		for _, p := range out {
			t.placed.Append(edgeAt(p))
		}
	}
	t.placed.Index()
	return t, t.compare(published), nil
}

// compare logs the moves from the published placements to t's, and returns the deletes and then the
// inserts that give t the published edges.
func (t *tracked) compare(published iter.Seq[Placement]) []graph.Update {
	var deletes, inserts []graph.Update
	standing := make([]bool, t.placed.Len()+1)
	for p := range published {
		id := t.placed.Find(p.From, p.To)
		if standing[id] = true; id == graph.NoEdge {
			t.log.RecordLeaving(p.From, p.To, int(p.Forest))
			inserts = append(inserts, graph.Update{U: p.From, V: p.To, Insert: true})
		} else if e := t.placed.At(id); *e != edgeAt(p) {
			t.log.RecordLeaving(p.From, p.To, int(p.Forest))
			t.log.Record(e.From, e.To, int(e.Forest))
		}
	}
	for id, e := range t.placed.All() {
		if !standing[id] {
			t.log.Record(e.From, e.To, int(e.Forest))
			deletes = append(deletes, graph.Update{U: e.From, V: e.To})
		}
	}
	return append(deletes, inserts...)
}
