// Package colour colours the vertices of a changing graph so that neighbours
// differ, in two ways.
//
// The implicit colour follows from an engine's forests. It costs nothing to keep
// and is computed when asked for, but there are up to 2^forests of them.
// Where that is more than the vertices, their ids can stand in (byid.go).
//
// The explicit colour is a small integer that is kept up to date. On real graphs
// it needs few colours and few recolourings, but no explicit colouring can
// promise both, as Barba et al. showed.
package colour

import (
	"iter"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// AppendImplicit appends v's implicit colour: one digit for each of the forests.
// Every edge is in one of them, and its ends differ in that forest's digit.
func AppendImplicit(dst []byte, engine decomp.Engine, forests iter.Seq[uint32], v graph.Vertex) []byte {
	for forest := range forests {
		dst = append(dst, '0'+engine.Digit(v, forest))
	}
	return dst
}
