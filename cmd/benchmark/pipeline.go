package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"coppice/cmd/benchmark/pipeline"
	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
	"coppice/internal/cli"
)

type pipelineFlags struct {
	buildFlags
	bench           pipeline.Bench
	wanted          []string
	warmUp, timeout time.Duration
}

func pipelineCommand() *cobra.Command {
	var f pipelineFlags
	cmd := &cobra.Command{
		Use:   "pipeline [FILE...]",
		Short: "Measure throughput, latency and the implicit cache on real servers",
		Long: `Measure the built producer and processor, with their default settings, on the servers
in COPPICE_TEST_BROKERS and COPPICE_TEST_REDIS. The parts are:

  send       producer send of the first FILE, from its start to its exit
  drain      processor run --until-end on each FILE, from its start to its exit
  telemetry  a drain of the first FILE, with and without OTLP; this build only
  hits       lookups of implicit colours in Redis, by a Zipf law, while the first FILE
             streams on from its middle; a miss is then asked over HTTP
  cached     a drain of the first FILE's second half, with and without cached answers
  warm       the first FILE streams on from its middle, with answers cached
  encodings  a drain of the first FILE as JSON, Avro and Protobuf; this build only
  codecs     the same with each --kafka-compression
  split      CPU and memory of the busiest shard of --split graph on the first FILE; this build only
  groups     a drain of each FILE with and without --groups, and how soon planted rings show; this build only
  latency    from the moment an event is due to its change reaching a read-committed consumer
  light      the same under a light load
  queries    the same while colour queries run flat out
  idle       the share of a core used with no input, and what is published; this build only

Figures are medians, with the range of the rounds in brackets.`,
		Example: `  scripts/servers.sh bin/benchmark pipeline --parts drain --verify streams/*-churn.seq
  scripts/servers.sh bin/benchmark pipeline --parts latency --release old/bin`,
		Args: cobra.ArbitraryArgs,
		RunE: f.run,
	}
	f.register(cmd)
	flags, settings := cmd.Flags(), &f.bench.Settings
	flags.StringSliceVar(&f.wanted, "parts", partNames(f.parts()), "the `parts` to measure")
	flags.BoolVar(&settings.Verify, "verify", false, "run processor verify on this build's first drain")
	flags.StringVar(&settings.Profile, "profile", "", "write a CPU profile of this build's last drain (with OTLP, if measured), or of the queries, to this `file`")
	flags.IntVar(&settings.Rounds, "rounds", 3, "`number` of runs behind each median")
	flags.IntVar(&settings.Rate, "rate", 20_000, "`events` a second in a steady stream")
	flags.IntVar(&settings.LightRate, "light-rate", 200, "`events` a second in a light one")
	flags.IntVar(&settings.Lookups, "lookups", 2000, "`number` of Redis lookups a second")
	flags.IntVar(&settings.Cached, "cached", 100_000, "`number` of answers cached beforehand, if the graph has as many vertices")
	flags.DurationVar(&settings.Steady, "steady", 15*time.Second, "length of a steady stream")
	flags.DurationVar(&settings.Idle, "idle", 10*time.Second, "time over which an idle processor is watched")
	flags.DurationVar(&f.warmUp, "warm-up", 8*time.Second, "time under load before any measurement, for the broker's JIT compiler")
	flags.DurationVar(&f.timeout, "timeout", 30*time.Minute, "time after which the whole run fails")
	return cmd
}

// fileParts are those that need a FILE.
func (f *pipelineFlags) fileParts() []part {
	b := &f.bench
	return []part{{"send", b.Send}, {"drain", b.Drain}, {"telemetry", b.Telemetry}, {"hits", b.Hits}, {"cached", b.CachedDrain}, {"warm", b.CachedStream},
		{"encodings", b.Encodings}, {"codecs", b.Compression}, {"split", b.Split}, {"groups", b.Groups}}
}

func (f *pipelineFlags) parts() []part {
	b := &f.bench
	return append(f.fileParts(), part{"latency", b.Latency}, part{"light", b.Light}, part{"queries", b.Queries}, part{"idle", b.Rest})
}

func (f *pipelineFlags) check() error {
	s := f.bench.Settings
	for _, p := range f.fileParts() {
		if len(s.Files) == 0 && slices.Contains(f.wanted, p.name) {
			return cli.Usagef("the part %s needs a FILE", p.name)
		}
	}
	if min(s.Rounds, s.Rate, s.LightRate, s.Lookups, s.Cached) < 1 || min(s.Steady, s.Idle) <= 0 {
		return cli.Usagef("--rounds, --rate, --light-rate, --lookups, --cached, --steady and --idle must be positive")
	}
	return checkParts(f.parts(), f.wanted)
}

func (f *pipelineFlags) run(cmd *cobra.Command, files []string) (err error) {
	b := &f.bench
	b.Files = files
	if err := f.check(); err != nil {
		return err
	}
	if b.Builds, err = f.builds(cmd); err != nil {
		return err
	}
	if b.Bed, err = testbed.Open(cmd.ErrOrStderr()); err != nil {
		return err
	}
	defer b.Bed.Close()
	ctx, cancel := context.WithTimeout(cmd.Context(), f.timeout)
	defer cancel()
	if f.warmUp > 0 {
		if err := b.WarmUp(ctx, f.warmUp); err != nil {
			return fmt.Errorf("warming up: %w", err)
		}
	}
	b.Table = versus.NewTable(cmd.OutOrStdout())
	return measureParts(ctx, f.parts(), f.wanted)
}
