package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"coppice/cmd/benchmark/size"
	"coppice/internal/cli"
)

type sizeFlags struct {
	edges, vertices, also, passing, path int
	parts                                []string
}

func sizeCommand() *cobra.Command {
	var f sizeFlags
	cmd := &cobra.Command{
		Use:   "size",
		Short: "Measure memory, checkpoints and implicit colours on large graphs",
		Long: `Measure four parts, the first two on processor replay and the others in process:

  memory      peak resident bytes and time for each edge of a random graph
  passing     peak memory on ever-new vertices that are deleted again
  checkpoint  the pause, the writing and the restore of that random graph
  implicit    an implicit colour query on long paths`,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.IntVar(&f.edges, "edges", 10_000_000, "`number` of edges in the random graph")
	flags.IntVar(&f.vertices, "vertices", 1_000_000, "`number` of vertices in the random graph")
	flags.IntVar(&f.also, "also", 0, "measure memory again with this `number` of edges, and vertices in proportion")
	flags.IntVar(&f.passing, "passing", 2_000_000, "`events` in the shorter stream of passing vertices; the longer has ten times as many")
	flags.IntVar(&f.path, "path", 1_000_000, "`vertices` of the longest path; the others have a tenth and a hundredth")
	flags.StringSliceVar(&f.parts, "parts", []string{"memory", "passing", "checkpoint", "implicit"}, "the `parts` to measure")
	return cmd
}

func (f *sizeFlags) run(cmd *cobra.Command) error {
	if f.edges < 1 || f.vertices < 2 || f.also < 0 || f.passing < 1 || f.path < 200 {
		return cli.Usagef("the least sizes are --edges 1, --vertices 2, --also 0, --passing 1 and --path 200")
	}
	// In the order that size.Replay needs, whatever that of --parts.
	parts := []struct {
		name    string
		measure func(*cobra.Command) error
	}{{"memory", f.memory}, {"passing", f.passingVertices}, {"checkpoint", f.checkpoint}, {"implicit", f.implicit}}
	wanted := map[string]bool{}
	for _, part := range parts {
		wanted[part.name] = false
	}
	for _, name := range f.parts {
		if _, known := wanted[name]; !known {
			return cli.Usagef("--parts: there is no part %q", name)
		}
		wanted[name] = true
	}
	for _, part := range parts {
		if !wanted[part.name] {
			continue
		}
		if err := part.measure(cmd); err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout())
	}
	return nil
}

func (f *sizeFlags) memory(cmd *cobra.Command) error {
	out := cmd.OutOrStdout()
	fmt.Fprintln(out, "| Edges | Vertices | Peak MB | Bytes an edge | CPU seconds | ns an edge |\n|--:|--:|--:|--:|--:|--:|")
	replay := func(edges int) (size.Footprint, error) {
		vertices := max(int(float64(f.vertices)*float64(edges)/float64(f.edges)), 2)
		r, err := size.Replay(cmd.Context(), processorPath(cmd), size.Random(edges, vertices))
		if err == nil {
			fmt.Fprintf(out, "| %d | %d | %.1f | %.1f | %.2f | %.0f |\n",
				r.Edges, r.Vertices, float64(r.PeakBytes)/1e6, r.BytesPerEdge(), r.Processor.Seconds(), r.NanosecondsPerEdge())
		}
		return r, err
	}
	first, err := replay(f.edges)
	if err != nil || f.also == 0 {
		return err
	}
	second, err := replay(f.also)
	if err == nil {
		fmt.Fprintf(out, "\nAn edge of the second graph takes %.2f times the memory and %.2f times the time.\n",
			second.BytesPerEdge()/first.BytesPerEdge(), second.NanosecondsPerEdge()/first.NanosecondsPerEdge())
	}
	return err
}

func (f *sizeFlags) passingVertices(cmd *cobra.Command) error {
	out := cmd.OutOrStdout()
	fmt.Fprintln(out, "| Events on passing vertices | Vertices at the end | Peak MB |\n|--:|--:|--:|")
	for _, events := range []int{f.passing, 10 * f.passing} {
		r, err := size.Replay(cmd.Context(), processorPath(cmd), size.Passing(events))
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "| %d | %d | %.1f |\n", r.Events, r.Vertices, float64(r.PeakBytes)/1e6)
	}
	return nil
}

func (f *sizeFlags) checkpoint(cmd *cobra.Command) error {
	c, err := size.Checkpoint(cmd.Context(), size.Random(f.edges, f.vertices))
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), `| Checkpoint: pause ms | Write s | Restore s | of which reading | adopting | first epoch |
|--:|--:|--:|--:|--:|--:|
| %.1f | %.2f | %.2f | %.2f | %.2f | %.2f |
`, c.Pause.Seconds()*1e3, c.Write.Seconds(), (c.Read + c.Adopt + c.FirstEpoch).Seconds(),
		c.Read.Seconds(), c.Adopt.Seconds(), c.FirstEpoch.Seconds())
	return err
}

func (f *sizeFlags) implicit(cmd *cobra.Command) error {
	out := cmd.OutOrStdout()
	fmt.Fprintln(out, "| Vertices of the path | Implicit colour: mean ns | Longest |\n|--:|--:|--:|")
	for _, vertices := range []int{f.path / 100, f.path / 10, f.path} {
		cost, err := size.ImplicitOnPath(cmd.Context(), vertices, f.path)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "| %d | %d | %v |\n", vertices, cost.Mean.Nanoseconds(), cost.Longest.Round(time.Microsecond))
	}
	return nil
}
