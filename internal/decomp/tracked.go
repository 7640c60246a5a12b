package decomp

import "coppice/internal/graph"

// Tracked returns an engine whose log also says which placement each edge leaves.
// A Parented engine does so itself. Any other must be empty, and gets a table of
// its placements.
func Tracked(e Engine) Engine {
	if _, ok := e.(Parented); ok {
		return e
	}
	return &tracked{Engine: e, placed: map[ends]Placement{}}
}

// tracked drains its engine's log after every update, which puts deletes in order
// among the moves.
type tracked struct {
	Engine
	log    Log
	placed map[ends]Placement
}

// ends is an undirected edge, with the lesser end first.
type ends struct{ low, high graph.Vertex }

func endsOf(u, v graph.Vertex) ends { return ends{min(u, v), max(u, v)} }

func (t *tracked) Insert(u, v graph.Vertex) {
	t.Engine.Insert(u, v)
	t.follow()
}

func (t *tracked) Delete(u, v graph.Vertex) {
	t.Engine.Delete(u, v)
	t.follow()
	t.leave(endsOf(u, v))
	delete(t.placed, endsOf(u, v))
}

func (t *tracked) Changes() []Move { return t.log.Changes() }

func (t *tracked) AlphaMax() int { return AlphaMaxOf(t.Engine) }

// follow copies the engine's entries, each after the leaving that it implies.
func (t *tracked) follow() {
	for _, m := range t.Engine.Changes() {
		edge := endsOf(m.From, m.To)
		t.leave(edge)
		t.placed[edge] = m.Placement
		t.log.Record(m.From, m.To, int(m.Forest))
	}
}

func (t *tracked) leave(edge ends) {
	if p, ok := t.placed[edge]; ok {
		t.log.RecordLeaving(p.From, p.To, int(p.Forest))
	}
}
