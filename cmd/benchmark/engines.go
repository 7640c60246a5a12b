package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os/exec"

	"github.com/spf13/cobra"

	"coppice/cmd/benchmark/versus"
	"coppice/internal/cli"
	"coppice/internal/engines"
)

type enginesFlags struct {
	buildFlags
	streams string
	engines []string
	runs    int
}

func enginesCommand() *cobra.Command {
	var f enginesFlags
	cmd := &cobra.Command{
		Use:     "engines [FILE...]",
		Short:   "Time the paper's engines, beside a release",
		Long:    "Alternate processor bench of this build and of --release on each stream, and print their updates a second.",
		Example: "  benchmark engines --streams streams --release old/bin --engines surplus",
		Args:    cobra.ArbitraryArgs,
		RunE:    f.run,
	}
	f.register(cmd)
	cmd.Flags().StringVar(&f.streams, "streams", "", realStreamsUsage)
	cmd.Flags().StringSliceVar(&f.engines, "engines", []string{engines.Fractional, engines.Surplus}, "the `engines` to time")
	cmd.Flags().IntVar(&f.runs, "runs", 1, "`number` of runs behind each median")
	return cmd
}

func (f *enginesFlags) run(cmd *cobra.Command, files []string) error {
	if f.runs < 1 {
		return cli.Usagef("--runs must be at least 1")
	}
	paths, err := realStreams(f.streams, files)
	if err != nil {
		return err
	}
	builds, err := f.builds(cmd)
	if err != nil {
		return err
	}
	table := versus.NewTable(cmd.OutOrStdout())
	for _, engine := range f.engines {
		var all []versus.Figure
		for _, path := range paths {
			rates, err := versus.Alternate(builds, f.runs, func(build versus.Build) (float64, error) { return updateRate(cmd.Context(), build, engine, path) })
			if err != nil {
				return fmt.Errorf("%s on %s: %w", engine, path, err)
			}
			all = append(all, versus.Figure(rates))
			table.Row(fmt.Sprintf("`%s` on %s, updates/s", engine, streamName(path)), versus.Figure(rates), 0, versus.Target{})
		}
		table.Row(fmt.Sprintf("`%s`, geometric mean", engine), versus.GeometricMean(all), 0, versus.Target{AtLeast: 3})
	}
	return nil
}

func updateRate(ctx context.Context, build versus.Build, engine, path string) (float64, error) {
	text, err := exec.CommandContext(ctx, build.Processor, "bench", path, "--engine", engine, "--json").Output()
	var result struct{ Updates, Seconds float64 }
	if err == nil {
		err = json.Unmarshal(text, &result)
	}
	return result.Updates / result.Seconds, err
}
