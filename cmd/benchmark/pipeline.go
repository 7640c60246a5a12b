package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
)

var pipelineParts = []string{"send", "drain", "telemetry", "latency", "queries", "idle"}

type pipelineFlags struct {
	parts                         []string
	producer, profile             string
	rounds, rate                  int
	warmUp, steady, idle, timeout time.Duration
}

func pipelineCommand() *cobra.Command {
	var f pipelineFlags
	cmd := &cobra.Command{
		Use:   "pipeline [FILE]",
		Short: "Measure throughput, latency and idle cost on real servers",
		Long: `Measure the built producer and processor, with their default settings, on the servers
in COPPICE_TEST_BROKERS and COPPICE_TEST_REDIS. The parts are:

  send       producer send FILE, from its start to its exit
  drain      processor run --until-end on that backlog, from its start to its exit, in turn
             with a baseline that copies the same epochs in transactions with no engine
  telemetry  the same drain, with and without metrics and spans sent over OTLP
  latency    from the moment an event is due to its change reaching a read-committed consumer
  queries    colour queries answered beside the same steady stream
  idle       the processor's share of a core with no input, and what it publishes`,
		Example: "  scripts/servers.sh bin/benchmark pipeline streams/roads-churn.seq",
		Args:    cobra.MaximumNArgs(1),
		RunE:    f.run,
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.parts, "parts", pipelineParts, "the `parts` to measure")
	flags.StringVar(&f.producer, "producer", "bin/producer", "`path` of the producer binary to measure")
	flags.StringVar(&f.profile, "profile", "", "write a CPU profile of the last drain (with OTLP, if measured), or of the queries, to this `file`")
	flags.IntVar(&f.rounds, "rounds", 3, "`number` of runs behind each median")
	flags.IntVar(&f.rate, "rate", 20_000, "`events` a second while latency is measured")
	flags.DurationVar(&f.warmUp, "warm-up", 8*time.Second, "time under load before any measurement, for the broker's JIT compiler")
	flags.DurationVar(&f.steady, "steady", 15*time.Second, "time over which latency is measured")
	flags.DurationVar(&f.idle, "idle", 10*time.Second, "time over which an idle processor is watched")
	flags.DurationVar(&f.timeout, "timeout", 10*time.Minute, "time after which the whole run fails")
	return cmd
}

func (f *pipelineFlags) wants(part string) bool { return slices.Contains(f.parts, part) }

func (f *pipelineFlags) needsFile() bool {
	return f.wants("send") || f.wants("drain") || f.wants("telemetry")
}

func (f *pipelineFlags) check(files []string) error {
	for _, part := range f.parts {
		if !slices.Contains(pipelineParts, part) {
			return cli.Usagef("--parts takes %s, not %q", strings.Join(pipelineParts, ", "), part)
		}
	}
	switch {
	case len(files) == 0 && f.needsFile():
		return cli.Usagef("the parts send, drain and telemetry need a FILE")
	case f.rounds < 1 || f.rate < 1 || f.steady <= 0 || f.idle <= 0:
		return cli.Usagef("--rounds, --rate, --steady and --idle must be positive")
	}
	return nil
}

func (f *pipelineFlags) run(cmd *cobra.Command, files []string) error {
	if err := f.check(files); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), f.timeout)
	defer cancel()
	bed, err := openTestbed(ctx, processorPath(cmd), f.producer, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	defer bed.close()

	if f.warmUp > 0 {
		if _, err := bed.steadyLatencies(ctx, f.rate, f.warmUp); err != nil {
			return fmt.Errorf("warming up: %w", err)
		}
	}
	table := newPipelineTable(cmd.OutOrStdout())
	if f.needsFile() {
		err = f.measureBacklog(ctx, bed, files[0], table)
	}
	if err == nil && f.wants("latency") {
		err = f.measureLatency(ctx, bed, table)
	}
	if err == nil && f.wants("queries") {
		err = f.measureQueries(ctx, bed, table)
	}
	if err == nil && f.wants("idle") {
		err = f.measureIdle(ctx, bed, table)
	}
	return err
}

// pipelineTable prints Markdown rows as their figures come in.
type pipelineTable struct{ out io.Writer }

func newPipelineTable(out io.Writer) pipelineTable {
	_, _ = fmt.Fprint(out, "| Measure | Result | Detail |\n|---|--:|---|\n")
	return pipelineTable{out}
}

func (t pipelineTable) row(measure, result, detail string, args ...any) {
	_, _ = fmt.Fprintf(t.out, "| %s | %s | %s |\n", measure, result, fmt.Sprintf(detail, args...))
}

// rate prints and returns the median rate of runs that each handled so many events.
func (t pipelineTable) rate(measure string, events int64, runs []time.Duration) float64 {
	slices.Sort(runs)
	n := len(runs)
	rate := float64(events) / ((runs[(n-1)/2] + runs[n/2]) / 2).Seconds()
	t.row(measure, fmt.Sprintf("%.0f events/s", rate),
		"%d events; median of %d runs, %.2f to %.2f s", events, n, runs[0].Seconds(), runs[n-1].Seconds())
	return rate
}
