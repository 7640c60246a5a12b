package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"coppice/cmd/benchmark/size"
	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
	"coppice/internal/cli"
)

// sizeBench has the flags of size, and a method for each part.
type sizeBench struct {
	buildFlags
	edges, vertices, also, passing, path, rounds int
	wanted                                       []string

	contenders []versus.Build
	table      versus.Table
	bed        *testbed.Testbed // for restore only
}

func sizeCommand() *cobra.Command {
	var b sizeBench
	cmd := &cobra.Command{
		Use:   "size",
		Short: "Measure memory, checkpoints and implicit colours on large graphs",
		Long: `Measure five parts. The first three run the binaries, and the others this build in process:

  memory      peak resident bytes and time for each edge of a random graph, in processor replay
  passing     peak memory on ever-new vertices that are deleted again
  restore     a restart on that random graph, up to its first answer; needs the servers in
              COPPICE_TEST_BROKERS and COPPICE_TEST_REDIS
  checkpoint  the pause, the writing and the stages of reading its checkpoint
  implicit    an implicit colour query on long paths`,
		Example: "  scripts/servers.sh bin/benchmark size --parts restore --release old/bin",
		RunE:    func(cmd *cobra.Command, _ []string) error { return b.run(cmd) },
	}
	b.register(cmd)
	flags := cmd.Flags()
	flags.IntVar(&b.edges, "edges", 10_000_000, "`number` of edges in the random graph")
	flags.IntVar(&b.vertices, "vertices", 1_000_000, "`number` of vertices in the random graph")
	flags.IntVar(&b.also, "also", 0, "measure memory again with this `number` of edges, and vertices in proportion")
	flags.IntVar(&b.passing, "passing", 2_000_000, "`events` in the shorter stream of passing vertices; the longer has ten times as many")
	flags.IntVar(&b.path, "path", 1_000_000, "`vertices` of the longest path; the others have a tenth and a hundredth")
	flags.IntVar(&b.rounds, "rounds", 3, "`number` of restores behind each median")
	flags.StringSliceVar(&b.wanted, "parts", partNames(b.parts()), "the `parts` to measure")
	return cmd
}

// parts are in the order that size.Replay needs.
func (b *sizeBench) parts() []part {
	return []part{{"memory", b.memory}, {"passing", b.passingVertices}, {"restore", b.restore}, {"checkpoint", b.checkpoint}, {"implicit", b.implicit}}
}

func (b *sizeBench) run(cmd *cobra.Command) (err error) {
	if min(b.edges, b.passing, b.rounds) < 1 || b.vertices < 2 || b.also < 0 || b.path < 200 {
		return cli.Usagef("the least sizes are --edges 1, --vertices 2, --also 0, --passing 1, --path 200 and --rounds 1")
	}
	if err := checkParts(b.parts(), b.wanted); err != nil {
		return err
	}
	if b.contenders, err = b.builds(cmd); err != nil {
		return err
	}
	if slices.Contains(b.wanted, "restore") {
		if b.bed, err = testbed.Open(cmd.ErrOrStderr()); err != nil {
			return err
		}
		defer b.bed.Close()
	}
	b.table = versus.NewTable(cmd.OutOrStdout())
	return measureParts(cmd.Context(), b.parts(), b.wanted)
}

// replay runs each build once: memory varies little.
func (b *sizeBench) replay(ctx context.Context, events size.Events) (versus.Runs[size.Footprint], error) {
	return versus.Alternate(b.contenders, 1, func(build versus.Build) (size.Footprint, error) {
		return size.Replay(ctx, build.Processor, events)
	})
}

func (b *sizeBench) memory(ctx context.Context) error {
	if err := b.memoryAt(ctx, b.edges, versus.Target{AtMost: 44, Own: true}); err != nil || b.also == 0 {
		return err
	}
	return b.memoryAt(ctx, b.also, versus.Target{})
}

func (b *sizeBench) memoryAt(ctx context.Context, edges int, target versus.Target) error {
	vertices := max(int(float64(b.vertices)*float64(edges)/float64(b.edges)), 2)
	runs, err := b.replay(ctx, size.Random(edges, vertices))
	if err != nil {
		return err
	}
	b.table.Row(fmt.Sprintf("Peak memory, %d edges on %d vertices, bytes an edge", edges, vertices), runs.Of(size.Footprint.BytesPerEdge), 1, target)
	b.table.Row("Its CPU time, ns an edge", runs.Of(size.Footprint.NanosecondsPerEdge), 0, versus.Target{})
	return nil
}

func (b *sizeBench) passingVertices(ctx context.Context) error {
	for _, events := range []int{b.passing, 10 * b.passing} {
		runs, err := b.replay(ctx, size.Passing(events))
		if err != nil {
			return err
		}
		megabytes := runs.Of(func(f size.Footprint) float64 { return float64(f.PeakBytes) / 1e6 })
		b.table.Row(fmt.Sprintf("Peak memory, %d events on ever-new vertices, MB", events), megabytes, 1, versus.Target{})
	}
	return nil
}

func (b *sizeBench) restore(ctx context.Context) error {
	seconds, err := size.Restore(ctx, b.bed, b.contenders, b.rounds, size.Random(b.edges, b.vertices))
	if err == nil {
		b.table.Row(fmt.Sprintf("Restore of %d edges, start to first answer, s", b.edges), seconds, 2, versus.Target{AtMost: 0.6})
	}
	return err
}

func (b *sizeBench) checkpoint(ctx context.Context) error {
	c, err := size.Checkpoint(ctx, size.Random(b.edges, b.vertices))
	if err != nil {
		return err
	}
	b.table.Row("Checkpoint: the stream's pause, ms", versus.Figure{{c.Pause.Seconds() * 1e3}}, 1, versus.Target{AtMost: 250, Own: true})
	b.own("Writing it, s", c.Write.Seconds())
	b.own("Reading it, s", c.Read.Seconds())
	b.own("Adopting it, s", c.Adopt.Seconds())
	b.own("The first epoch after that, s", c.FirstEpoch.Seconds())
	return nil
}

func (b *sizeBench) implicit(ctx context.Context) error {
	for _, vertices := range []int{b.path / 100, b.path / 10, b.path} {
		cost, err := size.ImplicitOnPath(ctx, vertices, b.path)
		if err != nil {
			return err
		}
		b.own(fmt.Sprintf("Implicit colour on a path of %d vertices, mean, µs", vertices), cost.Mean.Seconds()*1e6)
		b.own("The longest of those, ms", cost.Longest.Seconds()*1e3)
	}
	return nil
}

// own prints a figure that only this build has.
func (b *sizeBench) own(measure string, value float64) {
	b.table.Row(measure, versus.Figure{{value}}, 2, versus.Target{})
}
