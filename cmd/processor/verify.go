package main

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/verify"
)

type verifyFlags struct {
	audit    verify.Config
	kafka    cli.KafkaFlags
	redis    cli.RedisFlags
	schemas  cli.RegistryFlags
	fields   cli.FieldFlags
	json     bool
	perShard bool
}

func verifyCommand() *cobra.Command {
	f := verifyFlags{audit: verify.Config{Progress: cli.RecordProgress}}
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Audit a deployment's topics and Redis, and name the first broken promise",
		Long: `Rebuild the graph from the input topics and the state from the output topics,
with none of the code that computed them, and check the edges, forests, colours,
summary, rejects, Redis and any groups. It only reads, and can run beside a processor.
It finds the shards, and how they are split, in the summaries.`,
		Example: `  processor verify --brokers kafka:9092 --redis redis://redis:6379
  processor verify --brokers kafka:9092 --name fraud --fields u=payer,v=payee,op=`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	f.kafka.Register(flags)
	f.redis.Register(flags)
	f.schemas.Register(flags)
	flags.StringVar(&f.audit.Name, "name", defaultName, "`prefix` of topics and Redis keys")
	f.fields.Register(flags, "`names` of the fields of JSON events, as given to the processor")
	flags.BoolVar(&f.audit.SkipInput, "skip-input", false, "check the output alone, if the input is no longer all there")
	flags.DurationVar(&f.audit.Wait, "wait", 5*time.Second, "time that Redis has to catch up with Kafka")
	flags.BoolVar(&f.json, "json", false, "print one JSON object that covers all shards")
	flags.BoolVar(&f.perShard, "per-shard", false, "print only each shard's summary: with --json, one object a line")
	// The summaries say all this. The flags are taken so that a processor's own can be given again.
	for _, name := range []string{"input", "shards", "split", "window", "repeats", "engine", "slack", "state-dir", "start"} {
		flags.String(name, "", "")
		_ = flags.MarkHidden(name) // it has just been made
	}
	return cmd
}

func (f *verifyFlags) run(cmd *cobra.Command) (err error) {
	if f.audit.Fields, err = f.fields.Parse(); err != nil {
		return err
	}
	if f.audit.Registry, err = f.schemas.Open(f.audit.Fields); err != nil {
		return err
	}
	if err := cli.CheckName(f.audit.Name); err != nil {
		return err
	}
	if len(f.kafka.Brokers) == 0 {
		return cli.Usagef("give --brokers, and --redis to check Redis too")
	}
	brokers, err := f.kafka.Config()
	if err != nil {
		return err
	}
	if f.redis.URL != "" {
		if f.audit.Redis, err = f.redis.Connect(); err != nil {
			return err
		}
		defer f.audit.Redis.Close()
	}
	if f.audit.Kafka, err = kafka.Dial(cmd.Context(), brokers); err != nil {
		return err
	}
	defer f.audit.Kafka.Close()
	report, err := verify.Deployment(cmd.Context(), f.audit)
	if err != nil {
		return err
	}
	return f.report(cmd, report)
}

func (f *verifyFlags) report(cmd *cobra.Command, report verify.Report) error {
	out, oneObject := cmd.OutOrStdout(), f.json && !f.perShard
	details := verifyDetails{Unchecked: []string{}}
	for _, result := range report.Shards {
		if result.Summary.Epoch == 0 {
			result.Unchecked = append(result.Unchecked, "a shard that has published no epoch yet")
		}
		details.add(result)
		if !oneObject {
			if err := printSummary(out, result.Summary, f.json); err != nil {
				return err
			}
		}
		for _, w := range result.Summary.Warnings {
			cmd.PrintErrf("warning: %s: %s\n", w.Problem, w.Remedy)
		}
		for _, what := range result.Unchecked {
			cmd.PrintErrln("not checked:", what)
		}
	}
	if oneObject {
		return json.NewEncoder(out).Encode(details.under(report.Totals))
	}
	if f.json {
		return nil
	}
	if t := report.Totals; t != nil && t.Split != "" && !f.perShard {
		if err := printTotals(out, t); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintln(out, "\nNo promise is broken.")
	return err
}

// verifyDetails is the part of verify's JSON object that no summary has.
type verifyDetails struct {
	Summaries []output.Summary `json:"summaries"`
	Unchecked []string         `json:"unchecked"`
}

func (d *verifyDetails) add(result verify.Result) {
	d.Summaries = append(d.Summaries, result.Summary)
	for _, what := range result.Unchecked {
		if !slices.Contains(d.Unchecked, what) {
			d.Unchecked = append(d.Unchecked, what)
		}
	}
}

// under returns the whole object, which begins with the totals, or with a lone shard's summary.
func (d *verifyDetails) under(totals *verify.Totals) any {
	if totals == nil {
		return struct {
			output.Summary
			*verifyDetails
		}{d.Summaries[0], d}
	}
	return struct {
		*verify.Totals
		*verifyDetails
	}{totals, d}
}

func printTotals(w io.Writer, t *verify.Totals) error {
	if _, err := fmt.Fprintf(w, "\nall %d shards\n", t.Shards); err != nil {
		return err
	}
	return printSummary(w, output.Summary{Epoch: t.Epoch, Engine: t.Engine, Events: t.Events, Ignored: t.Ignored, Rejected: t.Rejected, Graph: t.Graph}, false)
}
