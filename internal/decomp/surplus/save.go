package surplus

import (
	"errors"
	"math"
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/decomp/pseudoforest"
	"coppice/internal/graph"
)

// maxSavedLimit is above the limit of any graph whose forests can be numbered.
const maxSavedLimit = 1 << 18

var (
	errOtherEdges = errors.New("the forests and the directions have different edges")
	errUnsettled  = errors.New("the surplus graph has a cycle, or a colour twice in one component")
)

// Save implements decomp.Resumer: α_max, the scheduler's calm, the active copy's limit, that copy, and
// the directions. A copy that is being filled is left out, and begun again if it is still called for.
func (e *Engine) Save() decomp.Saved {
	return decomp.Join(decomp.Numbers(e.alphaMax, e.calm, e.active.limit), e.active.save(), e.directions.Save())
}

// Resume implements decomp.Resumer.
func (e *Engine) Resume(in *decomp.Reader) error {
	var limit int
	if e.fixed {
		e.alphaMax, e.calm, limit = in.Int(e.alphaMax, maxSavedLimit), in.Int(0, 0), in.Int(e.active.limit, e.active.limit)
	} else {
		e.alphaMax, e.calm, limit = in.Int(0, 0), in.Int(0, math.MaxInt32), in.Int(e.lowest, maxSavedLimit)
	}
	if in.Err() != nil {
		return in.Err()
	}
	e.start(limit)
	if err := e.active.resume(in); err != nil {
		return err
	}
	if err := e.directions.Resume(in); err != nil {
		return err
	}
	e.raiseAlphaMax()
	return e.restoreEdges(in.Vertices)
}

// restoreEdges gives each edge its direction, and its forest in the active copy.
func (e *Engine) restoreEdges(vertices int) error {
	c := e.active
	for arc := range e.directions.Arcs {
		own := c.rounding.Find(c.names.number(arc.From), c.names.number(arc.To))
		if own == graph.NoEdge {
			return errOtherEdges
		}
		e.backlog.add(e.edges.Append(graph.Edge{From: arc.From, To: arc.To, Forest: uint16(c.forestOf(own))}))
	}
	if e.edges.Index(); e.edges.Len() != c.rounding.Fractional().Edges().Len() {
		return errOtherEdges
	}
	for i := range e.names {
		e.names[i].reserve(graph.Vertex(vertices))
	}
	return nil
}

// save lists the copy's vertices that have an edge, and then its forests under their places in that
// list. The order is kept as it decides the roots of the surplus graph.
func (c *copyOf) save() decomp.Saved {
	forests, names, count := c.forests.save(), slices.Clone(c.names.vertices), c.rounding.Fractional().Order()
	for i := range names {
		if !c.rounding.HasEdge(graph.Vertex(i + 1)) {
			names[i] = graph.None
		}
	}
	return func(out *decomp.Writer) {
		out.Put(uint64(count))
		place, listed := make([]uint32, len(names)+1), uint32(0)
		for i, v := range names {
			if v != graph.None {
				out.PutVertex(v)
				listed++
				place[i+1] = listed
			}
		}
		forests(&decomp.Writer{Encoder: out.Encoder, Number: place})
	}
}

func (c *copyOf) resume(in *decomp.Reader) error {
	own := &decomp.Reader{Decoder: in.Decoder, Vertices: in.Int(0, in.Vertices)}
	c.names.reserve(graph.Vertex(in.Vertices))
	for number := range graph.Vertex(own.Vertices) {
		if c.names.enrol(in.Vertex()) != number+1 {
			in.Fail(errors.New("a vertex comes twice"))
		}
	}
	if err := c.forests.resume(own); err != nil {
		return err
	}
	for i := range own.Absent { // a witness's vertices need names, even without edges
		v := graph.Vertex(in.Vertices + i + 1)
		c.names.reserve(v)
		c.names.enrol(v)
	}
	return nil
}

// save first visits every vertex, as only the trees know of the latest inversions.
func (f *forests) save() decomp.Saved {
	for v := range graph.Vertex(f.rounding.Fractional().Limit()) {
		f.inverter.visit(v)
	}
	return decomp.Join(f.rounding.Save(), pseudoforest.Save(f.rounding, func(e graph.EdgeID, _ graph.Vertex) (int, bool) {
		return int(f.edges[e].part), f.edges[e].closing
	}))
}

func (f *forests) resume(in *decomp.Reader) error {
	if err := f.rounding.Resume(in, 1); err != nil {
		return err
	}
	f.edges = make([]edge, f.rounding.Fractional().Edges().Len()+1)
	err := f.split.Resume(in, f.rounding, func(e graph.EdgeID, at pseudoforest.Spot) {
		if f.edges[e] = (edge{part: int32(at.Part), closing: at.Closing}); at.Closing {
			f.admit(e)
		}
	})
	if err != nil {
		return err
	}
	return f.checkSurplus()
}

// checkSurplus searches each component of the surplus graph once.
func (f *forests) checkSurplus() error {
	g, checked := &f.surplus, make([]bool, f.rounding.Fractional().Limit())
	for _, v := range g.unchecked {
		if checked[v] {
			continue
		}
		f.search(v)
		if _, _, repeated := f.repeatedColour(); repeated || g.closer.edge != graph.NoEdge {
			return errUnsettled
		}
		for _, at := range g.reached {
			checked[at.vertex] = true
		}
	}
	g.unchecked = nil
	return nil
}
