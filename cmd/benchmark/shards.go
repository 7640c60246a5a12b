package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/share"
	"coppice/internal/state"
)

func shardsCommand() *cobra.Command {
	return byShardCount(printShardTable, &cobra.Command{
		Use:   "shards [FILE...]",
		Short: "Count the forests that shards cost",
		Long: `Deal each stream's events to shards by their edge keys, as the producer does, and
print a Markdown table of the forests of all shards together at the stream's end.`,
		Example: "  benchmark shards --streams streams --shards 1,4,16",
	})
}

// byShardCount completes a command whose table has a row for each stream, and a column for each number of shards.
func byShardCount(table func(ctx context.Context, out io.Writer, paths []string, counts []int) error, cmd *cobra.Command) *cobra.Command {
	var streams string
	var counts []int
	cmd.Args = cobra.ArbitraryArgs
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if slices.ContainsFunc(counts, func(n int) bool { return n < 1 }) {
			return cli.Usagef("--shards must be at least 1")
		}
		paths, err := realStreams(streams, files)
		if err != nil {
			return err
		}
		return table(cmd.Context(), cmd.OutOrStdout(), paths, counts)
	}
	cmd.Flags().StringVar(&streams, "streams", "", realStreamsUsage)
	cmd.Flags().IntSliceVar(&counts, "shards", []int{1, 2, 4, 8, 16}, "the `numbers` of shards to try")
	return cmd
}

func printShardTable(ctx context.Context, out io.Writer, paths []string, counts []int) error {
	table := "| Shards |"
	for _, n := range counts {
		table += fmt.Sprintf(" %d |", n)
	}
	table += "\n|---|" + strings.Repeat("--:|", len(counts))
	for _, path := range paths {
		s, err := loadStream(ctx, path)
		if err != nil {
			return err
		}
		table += "\n| " + streamName(path) + " |"
		for _, n := range counts {
			forests, err := s.shardedForests(n)
			if err != nil {
				return err
			}
			table += fmt.Sprintf(" %d |", forests)
		}
	}
	_, err := fmt.Fprintln(out, table)
	return err
}

func (s *loadedStream) shardedForests(shards int) (forests int, err error) {
	machines := make([]*state.Machine, shards)
	for i := range machines {
		if machines[i], err = state.NewMachine(state.NewLedger(), state.Config{Engine: engines.Default()}, ""); err != nil {
			return 0, err
		}
	}
	var key []byte
	for i := range s.events {
		e := s.event(i)
		key = event.AppendKey(key[:0], e.U, e.V)
		machines[share.Partition(key, shards)].Apply(e)
	}
	for _, machine := range machines {
		forests += machine.Close(state.CaughtUp).Forests
	}
	return forests, nil
}
