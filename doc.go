// Package coppice keeps a changing graph split into few forests (sets of edges with no cycle), and
// coloured so that neighbours differ. The fewest forests possible is the graph's arboricity, α.
//
// Edges are undirected and simple; Coppice gives each a direction and a forest. A vertex exists while it
// has an edge, and its id is 1 to 1,024 bytes of UTF-8. Queries answer for all updates so far, committed
// or not. Lists are in no set order unless they say so. See docs/guides/library.md for more.
//
// A [Graph] is not safe for concurrent use, even by readers alone: guard it with a [sync.Mutex]. It
// shares nothing with other graphs or with the values that it returns, and needs no closing.
package coppice
