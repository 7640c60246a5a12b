package main

import (
	"bufio"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
	"coppice/internal/event"
	"coppice/internal/event/graphfile"
	"coppice/internal/feed"
	"coppice/internal/generate"
)

type generateFlags struct {
	target
	stream generate.Options
	stdout bool
}

func generateCommand() *cobra.Command {
	var f generateFlags
	cmd := &cobra.Command{
		Use:   "generate KIND",
		Short: "Publish a seeded synthetic stream",
		Long: `Publish a synthetic stream of inserts and deletes, the same for the same seed.

KIND is one of:
  mesh         a planar mesh whose edges flip, break and mend
  attachment   preferential attachment: a few hubs, and many small vertices
  ring         a dense group that forms in a sparse graph, holds and dissolves,
               every 80,000 events; the arboricity goes from 3 to 20 and back
  rings        the same with three groups at once, of 42, 28 and 18 vertices`,
		Example: `  producer generate ring --events -1 --rate 2000
  producer generate attachment --vertices 100000 --events 1000000 --partitions 4
  producer generate mesh --seed 7 --stdout | processor replay -`,
		Args:      cobra.ExactArgs(1),
		ValidArgs: generate.Kinds(),
		RunE:      f.run,
	}
	flags := cmd.Flags()
	f.register(flags)
	flags.IntVar(&f.stream.Events, "events", generate.DefaultEvents, "`number` of events; -1 goes on until interrupted")
	flags.IntVar(&f.stream.Vertices, "vertices", generate.DefaultVertices, "`number` of vertices that the graph grows to")
	flags.Uint64Var(&f.stream.Seed, "seed", 1, "the `number` that fixes the stream")
	flags.BoolVar(&f.stdout, "stdout", false, "print the events as JSON lines, and use no Kafka")
	return cmd
}

func (f *generateFlags) run(cmd *cobra.Command, args []string) error {
	if err := f.check(); err != nil {
		return err
	}
	stream, err := generate.New(args[0], f.stream)
	if err != nil {
		return cli.Usagef("%w", err)
	}
	if f.stdout {
		err = f.print(cmd, stream)
	} else {
		err = f.publish(cmd, stream)
	}
	if f.stream.Events < 0 && errors.Is(err, errInterrupted) {
		cmd.PrintErrln(err) // the only way for such a stream to end, and so no failure
		return nil
	}
	return err
}

// print writes whole lines, and at once if they are paced.
func (f *generateFlags) print(cmd *cobra.Command, src graphfile.Source) error {
	ctx := cmd.Context()
	src = feed.Pace(ctx, src, f.Rate)
	out := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
	var line []byte
	for {
		e, err := src.Next()
		switch {
		case ctx.Err() != nil:
			return errors.Join(errInterrupted, out.Flush())
		case errors.Is(err, io.EOF):
			return out.Flush()
		case err != nil:
			return err
		}
		line = append(event.AppendJSON(line[:0], e), '\n')
		if _, err = out.Write(line); err == nil && f.Rate > 0 {
			err = out.Flush()
		}
		if err != nil {
			return err
		}
	}
}
