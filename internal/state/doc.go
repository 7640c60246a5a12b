// Package state turns events into epochs. It does no I/O, and has no clock and no lock.
//
// An event goes through a [Machine] in this order:
//
//	intake.go     ids become indices, and the graph says whether the event changes anything
//	single.go     or the same for one event, if its caller cannot wait for a batch
//	lifetimes.go  a window or counted repeats, if in use, decide when an edge goes
//	sweep.go      a vertex's deletion becomes those of its edges
//	placer.go     the engine places each update, while the colouring takes note of it
//	journal.go    the engine's moves are netted, edge by edge
//	epoch.go      the net changes are named, and handed on as an immutable [Epoch]
//
// The graph is held once as each vertex's neighbours (adjacency.go), which the colouring reads.
// Directions and forests are in the engine alone. In a split graph, colours are kept and saved as
// numbers within the shard's class, and are finished only as they leave.
//
// A [Ledger] is the same state at rest, as a checkpoint or the output gives it. A machine starts from one.
package state
