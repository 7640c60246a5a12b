package main

import (
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"coppice/cmd/benchmark/growth"
	"coppice/internal/cli"
	"coppice/internal/generate"
)

type growthFlags struct {
	growth.Options
	chart string
}

func growthCommand() *cobra.Command {
	var f growthFlags
	cmd := &cobra.Command{
		Use:   "growth",
		Short: "Count every engine's work on larger and larger graphs",
		Long: `Build a generated graph at each size, go on changing it, and count each engine's
elementary steps. The counts are the same on every machine.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.Streams, "streams", []string{"attachment", "ladder", "threshold"}, "`names` from "+strings.Join(growth.Streams(), ", "))
	flags.IntSliceVar(&f.Sizes, "vertices", []int{1000, 10_000, 100_000, 1_000_000}, "`sizes` of the graphs")
	flags.IntVar(&f.Updates, "updates", 50_000, "`number` of updates to measure once a graph is built, if that is more than its vertices")
	flags.IntVar(&f.Budget, "budget", 100_000_000, "measure fewer updates once they have taken this many `steps`")
	flags.IntVar(&f.BuildBudget, "build-budget", 700_000_000, "leave out an engine that would take more `steps` to build a graph")
	flags.StringVar(&f.chart, "chart", "", "also draw the results in this SVG `file`")
	return cmd
}

func (f *growthFlags) check() error {
	if len(f.Streams) == 0 || slices.ContainsFunc(f.Streams, func(name string) bool { return !slices.Contains(growth.Streams(), name) }) {
		return cli.Usagef("--streams must be from %s", strings.Join(growth.Streams(), ", "))
	}
	if slices.Sort(f.Sizes); len(f.Sizes) == 0 || f.Sizes[0] < generate.MinVertices || slices.Max(f.Sizes) > generate.MaxVertices {
		return cli.Usagef("--vertices must be from %d to %d", generate.MinVertices, generate.MaxVertices)
	}
	if f.Updates < 1 || f.Budget < 1 || f.BuildBudget < 1 {
		return cli.Usagef("--updates, --budget and --build-budget must be positive")
	}
	return nil
}

// run prints the points that it finished, but draws only a whole run.
func (f *growthFlags) run(cmd *cobra.Command) error {
	if err := f.check(); err != nil {
		return err
	}
	f.Progress = cmd.ErrOrStderr()
	results, failure := growth.Measure(cmd.Context(), f.Options)
	_, err := io.WriteString(cmd.OutOrStdout(), results.Markdown())
	if err = errors.Join(failure, err); err != nil || f.chart == "" {
		return err
	}
	svg, err := results.SVG()
	if err != nil {
		return err
	}
	return os.WriteFile(f.chart, []byte(svg), 0o644)
}
