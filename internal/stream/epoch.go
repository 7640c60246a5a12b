package stream

import (
	"strconv"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/state"
)

// epoch holds the records of one epoch. It is the state.Sink that encodes them, and its buffers
// serve one epoch after another.
type epoch struct {
	orientation, colours, rejects kafka.Batch
	recoloured                    colourChanges
	summary                       Summary
	report                        Report
	updated                       bool // some edge was touched
	receipt                       *receipt

	// countOnly skips the encoding, for a replay that has no use for the records.
	countOnly bool
	// records counts the changes, encoded or not.
	records Ends

	suffix     []byte // `,"epoch":12}`, the end of every value
	key, value []byte // scratch
}

// begin prepares for the changes of the epoch with this number.
func (e *epoch) begin(number uint64) {
	e.suffix = append(e.suffix[:0], `,"epoch":`...)
	e.suffix = append(strconv.AppendUint(e.suffix, number, 10), '}')
}

func (e *epoch) reset() {
	e.orientation.Reset()
	e.colours.Reset()
	e.rejects.Reset()
	e.recoloured.reset()
	e.records = Ends{}
}

// Edge records a new edge, or one that has changed its direction, forest or stamp.
func (e *epoch) Edge(edge state.Edge) {
	e.records.Orientation++
	if e.countOnly {
		return
	}
	e.key = event.AppendKey(e.key[:0], edge.From, edge.To)
	e.value = append(openEdge(e.value[:0], edge), e.suffix...)
	e.orientation.Add(e.key, e.value)
}

// EdgeGone records an edge's tombstone.
func (e *epoch) EdgeGone(u, v []byte) {
	e.records.Orientation++
	if e.countOnly {
		return
	}
	e.key = event.AppendKey(e.key[:0], u, v)
	e.orientation.Add(e.key, nil)
}

// Colour records a new vertex, or one that has changed its colour.
func (e *epoch) Colour(v []byte, colour uint32) {
	e.records.Colours++
	if e.countOnly {
		return
	}
	e.value = append(openColour(e.value[:0], v, colour), e.suffix...)
	e.colours.Add(v, e.value)
	e.recoloured.add(v, colourChange{colour: colour})
}

// VertexGone records a vertex's tombstone.
func (e *epoch) VertexGone(v []byte) {
	e.records.Colours++
	if e.countOnly {
		return
	}
	e.colours.Add(v, nil)
	e.recoloured.add(v, colourChange{gone: true})
}

// openEdge appends an edge's JSON object, without the closing brace.
func openEdge(dst []byte, edge state.Edge) []byte {
	dst = event.AppendString(append(dst, `{"from":`...), edge.From)
	dst = event.AppendString(append(dst, `,"to":`...), edge.To)
	dst = strconv.AppendUint(append(dst, `,"forest":`...), uint64(edge.Forest), 10)
	if edge.Timed {
		dst = append(event.AppendTime(append(dst, `,"ts":"`...), edge.Time), '"')
	}
	if edge.Count > 0 {
		dst = strconv.AppendUint(append(dst, `,"count":`...), uint64(edge.Count), 10)
	}
	return dst
}

// openColour appends a vertex's JSON object, without the closing brace.
func openColour(dst, v []byte, colour uint32) []byte {
	dst = event.AppendString(append(dst, `{"vertex":`...), v)
	return strconv.AppendUint(append(dst, `,"colour":`...), uint64(colour), 10)
}

// colourChanges keeps an epoch's changes of colour for Redis.
type colourChanges struct {
	ids     []byte // the vertices, back to back
	changes []colourChange
}

type colourChange struct {
	idLength int
	colour   uint32
	gone     bool
}

func (c *colourChanges) add(v []byte, change colourChange) {
	change.idLength = len(v)
	c.ids = append(c.ids, v...)
	c.changes = append(c.changes, change)
}

func (c *colourChanges) reset() { c.ids, c.changes = c.ids[:0], c.changes[:0] }

// size is the memory that the changes take, in bytes.
func (c *colourChanges) size() int {
	const changeBytes = 16
	return len(c.ids) + changeBytes*len(c.changes)
}
