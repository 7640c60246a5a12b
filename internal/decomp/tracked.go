package decomp

import "coppice/internal/graph"

// Tracked returns an engine whose log also says which placement each edge leaves.
// A Parented engine does so itself. Any other must be empty, and gets a table of
// its placements.
func Tracked(e Engine) Engine {
	if _, ok := e.(Parented); ok {
		return e
	}
	return &tracked{Engine: e}
}

// tracked drains its engine's log after every update, which puts deletes in order
// among the moves.
type tracked struct {
	Engine
	log    Log
	placed graph.Edges
}

func (t *tracked) Insert(u, v graph.Vertex) {
	t.Engine.Insert(u, v)
	t.follow()
}

func (t *tracked) Delete(u, v graph.Vertex) {
	t.Engine.Delete(u, v)
	t.follow()
	id := t.placed.Find(u, v)
	t.leave(id)
	t.placed.Remove(id)
}

func (t *tracked) Changes() []Move { return t.log.Changes() }

func (t *tracked) AlphaMax() int { return AlphaMaxOf(t.Engine) }

// follow copies the engine's entries, each after the leaving that it implies.
func (t *tracked) follow() {
	for _, m := range t.Engine.Changes() {
		id := t.placed.Find(m.From, m.To)
		if id == graph.NoEdge {
			id = t.placed.Add(m.From, m.To)
		} else {
			t.leave(id)
		}
		*t.placed.At(id) = edgeAt(m.Placement)
		t.log.Record(m.From, m.To, int(m.Forest))
	}
}

func (t *tracked) leave(id graph.EdgeID) {
	e := t.placed.At(id)
	t.log.RecordLeaving(e.From, e.To, int(e.Forest))
}

func edgeAt(p Placement) graph.Edge {
	return graph.Edge{From: p.From, To: p.To, Forest: uint16(p.Forest)}
}
