// Package coppice keeps a changing graph split into few forests, and coloured so that neighbours
// differ. It is the processor's graph in your own process, with no servers.
//
// Edges are undirected and simple. Coppice gives each one a direction and a forest, which is a set
// of edges with no cycle. The fewest forests that can hold a graph is its arboricity, and the default
// engine uses at most one more. A vertex exists while it has an edge, and its id is 1 to 1,024 bytes
// of UTF-8.
//
// # Queries and commits
//
// Every query answers for all updates so far, committed or not. [Graph.Commit] ends an epoch, and
// returns what is different since the last one. A program that needs no such list need never call it.
//
// Updates are quickest in long runs, because forests and colours are brought up to date only when
// something asks for them. Adjacent, Degree and Neighbours do not. The same calls always give the same
// answers, but one more query among the updates may lead to other colours, which are just as valid.
//
// # Goroutines
//
// A [Graph] is not safe for concurrent use, even by readers alone: guard it with a [sync.Mutex], not
// a [sync.RWMutex]. Graphs share nothing with each other, or with the values that they return. A long
// run of updates uses a second goroutine, which ends by itself, so there is nothing to close.
package coppice
