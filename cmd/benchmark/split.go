package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"coppice/internal/engines"
	"coppice/internal/graph"
	"coppice/internal/oracle"
	"coppice/internal/share"
	"coppice/internal/state"
	"coppice/internal/stream"
)

func splitCommand() *cobra.Command {
	return byShardCount(printSplitTable, &cobra.Command{
		Use:   "split [FILE...]",
		Short: "Count the colours of a graph that is split over shards",
		Long: `Replay each stream on the shards of --split graph, and print a Markdown table.

At ten points along the stream, the colours in use are set against smallest-last
greedy on the whole graph. A cell has the colours at the end and, in brackets, the
least margin under 1.5 × static + 2 × shards. The last column has the furthest that
any shard's number of edges is from an equal share at the end.`,
		Example: "  benchmark split --streams streams --shards 2,4",
	})
}

func printSplitTable(ctx context.Context, out io.Writer, paths []string, counts []int) error {
	text := "| Stream | Static |"
	for _, n := range counts {
		text += fmt.Sprintf(" %d |", n)
	}
	text += " Least equal share |\n|---|" + strings.Repeat("--:|", len(counts)+2) + "\n"
	for _, path := range paths {
		s, err := loadStream(ctx, path)
		if err != nil {
			return err
		}
		var static []int
		cells, skew := "", 0.0
		for _, n := range counts {
			run, err := s.replaySplit(n, &static)
			if err != nil {
				return err
			}
			cells, skew = cells+fmt.Sprintf(" %d (%+.0f) |", run.colours, math.Floor(run.margin)), max(skew, run.skew)
		}
		if _, err := fmt.Fprintf(out, "%s| %s | %d |%s ±%.0f%% |\n", text, streamName(path), static[len(static)-1], cells, 100*skew); err != nil {
			return err
		}
		text = ""
	}
	return nil
}

type splitRun struct {
	colours      int
	margin, skew float64
}

// replaySplit fills static, by point, on its first call.
func (s *loadedStream) replaySplit(shards int, static *[]int) (run splitRun, err error) {
	machines, split := make([]*state.Machine, shards), share.Split{Shards: shards}
	for i := range machines {
		config := state.Config{Engine: engines.Default(), Split: share.Split{Shard: i, Shards: shards}}
		if machines[i], err = state.NewMachine(state.NewLedger(), config, ""); err != nil {
			return run, err
		}
	}
	run.margin = math.Inf(1)
	for point := range shownPoints {
		events := len(s.events)
		for i := point * events / shownPoints; i < (point+1)*events/shownPoints; i++ {
			e := s.event(i)
			m := machines[split.Owner(e.U, e.V)]
			if m.Apply(e); m.Events() == stream.DefaultBatch {
				m.Close(state.CaughtUp)
			}
		}
		var edges []oracle.Edge
		edges, run.colours, run.skew = s.gather(machines)
		if point == len(*static) {
			*static = append(*static, oracle.SmallestLast(edges))
		}
		run.margin = min(run.margin, 1.5*float64((*static)[point])+float64(2*shards-run.colours))
	}
	return run, nil
}

// gather closes an epoch in every shard. A vertex with no published colour counts with its class.
func (s *loadedStream) gather(machines []*state.Machine) (edges []oracle.Edge, colours int, skew float64) {
	published, used, split := map[int]uint32{}, map[uint32]bool{}, share.Split{Shards: len(machines)}
	for _, m := range machines {
		m.Close(state.CaughtUp)
		snapshot := state.NewSnapshot(m.Edges())
		m.Save(snapshot)
		for e := range snapshot.Edges {
			edges = append(edges, oracle.Edge{U: int(s.names.Find(e.From)), V: int(s.names.Find(e.To))})
		}
		for c := range snapshot.Colours {
			published[int(s.names.Find(c.Vertex))] = c.Colour
		}
	}
	for _, e := range edges {
		for _, v := range [...]int{e.U, e.V} {
			used[max(published[v], uint32(split.Class(s.names.Name(graph.Vertex(v)))))] = true
		}
	}
	for _, m := range machines {
		skew = max(skew, math.Abs(float64(m.Edges()*len(machines))/float64(max(len(edges), 1))-1))
	}
	return edges, len(used), skew
}
