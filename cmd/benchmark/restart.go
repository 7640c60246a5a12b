package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"coppice/cmd/benchmark/testbed"
	"coppice/internal/engines"
	"coppice/internal/state"
)

func restartCommand() *cobra.Command {
	var streams string
	cmd := &cobra.Command{
		Use:   "restart [FILE...]",
		Short: "Compare a restart of fractional and surplus with a rebuild",
		Long: `Run each stream to its end, and start again from a snapshot: once with the engine's
state in it, and once without. Print a Markdown table of the CPU time from the
snapshot's bytes to the end of the first epoch, and of what that epoch publishes.
The pause is the time for which taking the snapshot holds up the stream.`,
		Example: "  benchmark restart --streams streams",
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, files []string) error {
			paths, err := realStreams(streams, files)
			if err != nil {
				return err
			}
			return printRestartTable(cmd.Context(), cmd.OutOrStdout(), paths)
		},
	}
	cmd.Flags().StringVar(&streams, "streams", "", realStreamsUsage)
	return cmd
}

func printRestartTable(ctx context.Context, out io.Writer, paths []string) error {
	table := "| Stream | Engine | Edges | Restart, ms | Rebuild, ms | Ratio | Records, restart | Records, rebuild | Pause, ms | Bytes an edge |\n|---|---|--:|--:|--:|--:|--:|--:|--:|--:|"
	for _, path := range paths {
		s, err := loadStream(ctx, path)
		if err != nil {
			return err
		}
		for _, name := range []string{engines.Fractional, engines.Surplus} {
			config := state.Config{Engine: engines.Default()}
			config.Engine.Name = name
			row, err := s.restartRow(ctx, config)
			if err != nil {
				return err
			}
			table += fmt.Sprintf("\n| %s | `%s` | %s |", streamName(path), name, row)
		}
	}
	_, err := fmt.Fprintln(out, table)
	return err
}

func (s *loadedStream) restartRow(ctx context.Context, config state.Config) (string, error) {
	machine, err := state.NewMachine(state.NewLedger(), config, "")
	if err != nil {
		return "", err
	}
	for i := 0; i < len(s.events) && ctx.Err() == nil; i++ {
		machine.Apply(s.event(i))
	}
	edges := machine.Close(state.CaughtUp).Edges
	with, without := state.NewSnapshot(edges), state.NewSnapshot(edges)
	pause, err := cpuTimeOf(func() error { machine.Checkpoint(with); return ctx.Err() })
	if err != nil {
		return "", err
	}
	machine.Save(without)
	restart, restartErr := startFrom(with, config)
	rebuild, rebuildErr := startFrom(without, config)
	return fmt.Sprintf("%d | %d | %d | %.2f | %d | %d | %d | %d", edges, restart.cpu.Milliseconds(), rebuild.cpu.Milliseconds(),
		restart.cpu.Seconds()/rebuild.cpu.Seconds(), restart.records, rebuild.records, pause.Milliseconds(), restart.bytes/max(edges, 1)), cmp.Or(restartErr, rebuildErr)
}

type startCost struct {
	cpu            time.Duration
	records, bytes int
}

func startFrom(snapshot *state.Snapshot, config state.Config) (cost startCost, err error) {
	var file bytes.Buffer
	if _, err := snapshot.WriteTo(&file); err != nil {
		return cost, err
	}
	cost.bytes = file.Len()
	cost.cpu, err = cpuTimeOf(func() error {
		ledger, err := state.ReadLedger(&file)
		if err != nil {
			return err
		}
		machine, err := state.NewMachine(ledger, config, config.Engine.Name)
		if err == nil {
			first := machine.Close(state.CaughtUp)
			cost.records = first.EdgeChanges() + len(first.ColourRecords)
		}
		return err
	})
	return cost, err
}

func cpuTimeOf(work func() error) (time.Duration, error) {
	runtime.GC()
	before, err := testbed.CPUTime()
	if err = cmp.Or(err, work()); err != nil {
		return 0, err
	}
	after, err := testbed.CPUTime()
	return after - before, err
}
