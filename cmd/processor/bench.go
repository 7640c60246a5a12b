package main

import (
	"context"
	"encoding/json"
	"io"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"coppice/internal/cli"
	"coppice/internal/engines"
	"coppice/internal/output"
	"coppice/internal/stream"
	"coppice/internal/timing"
)

type benchFlags struct {
	engine engineFlags
	ruleFlags
	file          cli.FileFlags
	json, latency bool
}

// benchReport is a summary with no colours, and what the engine's work cost.
type benchReport struct {
	output.Summary
	timing.Result
	*timing.Latency
}

func benchCommand() *cobra.Command {
	var f benchFlags
	cmd := &cobra.Command{
		Use:   "bench FILE",
		Short: "Time an engine alone on a graph file",
		Long: `Load FILE, then time the engine alone: its bound is restored after every
update, and nothing is coloured or published.`,
		Example: `  processor bench edges.txt.gz
  processor bench edges.txt.gz --slack 0 --latency --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	f.engine.register(flags)
	f.register(flags)
	f.file.Register(flags)
	flags.BoolVar(&f.json, "json", false, "print the summary as one JSON object")
	flags.BoolVar(&f.latency, "latency", false, "in a second pass, time each update by itself")
	return cmd
}

func (f *benchFlags) run(cmd *cobra.Command, path string) error {
	config, err := f.engine.config()
	if err != nil {
		return err
	}
	rules, err := f.rules()
	if err != nil {
		return err
	}
	source, err := f.file.Open([]string{path}, rules.Horizon())
	if err != nil {
		return err
	}
	defer source.Close()
	workload, err := timing.Load(cmd.Context(), source, rules.Rules, f.file.OnBadLine())
	if err != nil {
		return err
	}
	report, err := f.measure(cmd.Context(), workload, config)
	if err != nil {
		return err
	}
	config.WatchBound(cli.Logger(cmd.ErrOrStderr()))(report.AlphaMax)
	if f.json {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
	}
	return report.print(cmd.OutOrStdout())
}

func (f *benchFlags) measure(ctx context.Context, workload *timing.Workload, config engines.Config) (*benchReport, error) {
	engine, err := config.New()
	if err != nil {
		return nil, err
	}
	r := &benchReport{Summary: stream.NewSummary(config)}
	if r.Result, err = workload.Run(ctx, engine); err != nil {
		return nil, err
	}
	stats := workload.Describe(engine)
	r.Graph, r.AlphaMax = stats.Graph, stats.AlphaMax
	r.Events, r.Ignored, r.Rejected = workload.Events, workload.Ignored, workload.Rejected
	if !f.latency {
		return r, nil
	}
	if engine, err = config.New(); err != nil {
		return nil, err
	}
	latency, err := workload.Latency(ctx, engine)
	r.Latency = &latency
	return r, err
}

func (r *benchReport) print(w io.Writer) error {
	p := message.NewPrinter(language.English)
	text := p.Sprintf(`events      %d (%d ignored, %d rejected)
vertices    %d
edges       %d
forests     %d (engine %s; a witness proves the need for %d)
out-degree  at most %d
flips       %.2f an update
time        %.3f s, or %.0f updates a second
`, r.Events, r.Ignored, r.Rejected, r.Vertices, r.Edges, r.Forests, r.Engine, r.ArboricityAtLeast,
		r.MaxOutDegree, r.MovesPerUpdate, r.Seconds, float64(r.Updates)/max(r.Seconds, 1e-9))
	if r.Latency != nil {
		text += p.Sprintf("one update  %v at the 99.9th percentile, %v at most\n",
			time.Duration(r.P999*float64(time.Second)), time.Duration(r.Longest*float64(time.Second)))
	}
	_, err := io.WriteString(w, text)
	return err
}
