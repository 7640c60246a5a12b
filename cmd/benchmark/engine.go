package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"coppice/cmd/benchmark/compare"
	"coppice/internal/cli"
)

type engineFlags struct {
	compare.Options
	only, peerSkip, json string
}

func engineCommand() *cobra.Command {
	var f engineFlags
	cmd := &cobra.Command{
		Use:   "engine --streams DIR",
		Short: "Time the default engine, beside a peer if there is one",
		Long: `Alternate runs of processor bench, the same with --slack 0, and the peer's exact
and BFS algorithms, on each .seq stream. Print medians, ratios and targets.

Streams named hard-* are hostile: they stay out of the means, and get no run with
--slack 0. A run that times out is not repeated.`,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Dir, "streams", "", "`folder` of .seq streams")
	flags.StringVar(&f.Peer, "peer", "", "`path` of a DynDeltaOrientation binary")
	flags.IntVar(&f.Runs, "runs", 3, "`number` of runs behind each median")
	flags.StringVar(&f.only, "only", "", "measure only the streams whose names match this `regexp`")
	flags.StringVar(&f.peerSkip, "peer-skip", "^hard-", "leave the peer out on streams that match this `regexp`; empty for none")
	flags.DurationVar(&f.Timeout, "timeout", 2*time.Minute, "limit of one run, reading included")
	flags.StringVar(&f.json, "json", "", "also write every measurement to this `file`, for chart")
	return cmd
}

func (f *engineFlags) check() (err error) {
	if f.Dir == "" {
		return cli.Usagef("--streams must name a folder of .seq streams")
	}
	if f.Runs < 1 || f.Timeout <= 0 {
		return cli.Usagef("--runs and --timeout must be positive")
	}
	if f.Only, err = regexp.Compile(f.only); err != nil {
		return cli.Usagef("--only: %v", err)
	}
	if f.peerSkip != "" {
		if f.PeerSkip, err = regexp.Compile(f.peerSkip); err != nil {
			return cli.Usagef("--peer-skip: %v", err)
		}
	}
	return nil
}

// run reports the streams that it finished, even if a later one fails.
func (f *engineFlags) run(cmd *cobra.Command) error {
	if err := f.check(); err != nil {
		return err
	}
	f.Processor, f.Progress = processorPath(cmd), cmd.ErrOrStderr()
	results, failure := compare.Run(cmd.Context(), f.Options)
	if len(results.Streams) == 0 {
		return failure
	}
	_, err := io.WriteString(cmd.OutOrStdout(), results.Markdown())
	return errors.Join(failure, err, f.save(results))
}

func (f *engineFlags) save(results compare.Results) error {
	if f.json == "" {
		return nil
	}
	data, err := json.MarshalIndent(results, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(f.json, append(data, '\n'), 0o644)
}

func chartCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "chart RESULTS.json",
		Short: "Draw the results of engine --json as an SVG, on standard output",
		Args:  cobra.ExactArgs(1),
		RunE:  func(cmd *cobra.Command, args []string) error { return drawChart(cmd.OutOrStdout(), args[0]) },
	}
}

func drawChart(w io.Writer, path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var results compare.Results
	if err := json.Unmarshal(data, &results); err != nil {
		return fmt.Errorf("%s is not from engine --json: %w", path, err)
	}
	svg, err := results.SVG()
	if err == nil {
		_, err = io.WriteString(w, svg)
	}
	return err
}
