package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"coppice/internal/checkpoint"
	"coppice/internal/cli"
	"coppice/internal/embedded"
	"coppice/internal/kafka"
	"coppice/internal/reset"
)

type resetFlags struct {
	target        reset.Config
	kafka         cli.KafkaFlags
	redis         cli.RedisFlags
	embedded, yes bool
}

func resetCommand() *cobra.Command {
	var f resetFlags
	cmd := &cobra.Command{
		Use:   "reset",
		Short: "List a deployment's output, and with --yes remove it, to start again",
		Long: `List a deployment's output topics, consumer group, Redis keys and checkpoints.
With --yes, remove them, so that the next run starts with an empty graph.
It never touches the input, and refuses while a processor runs.`,
		Example: `  processor reset --brokers kafka:9092 --redis redis://redis:6379
  processor reset --brokers kafka:9092 --redis redis://redis:6379 --name fraud --yes`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	f.kafka.Register(flags)
	f.redis.Register(flags)
	flags.StringVar(&f.target.Name, "name", defaultName, "`prefix` of topics and Redis keys")
	flags.StringVar(&f.target.StateDir, "state-dir", "coppice-state", "`folder` for checkpoints")
	flags.BoolVar(&f.embedded, "embedded", false, "reset the Kafka that run --embedded keeps in --state-dir")
	flags.BoolVar(&f.yes, "yes", false, "remove what is listed, for good")
	// These are taken so that a processor's own flags can be given again.
	flags.StringSliceVar(&f.target.Inputs, "input", nil, "")
	flags.String("shards", "", "")
	_ = errors.Join(flags.MarkHidden("input"), flags.MarkHidden("shards")) // they have just been made
	return cmd
}

func (f *resetFlags) run(cmd *cobra.Command) error {
	if err := cli.CheckName(f.target.Name); err != nil {
		return err
	}
	if !f.embedded && len(f.kafka.Brokers) == 0 {
		return cli.Usagef("give --brokers and --redis, or --embedded")
	}
	if _, err := os.Stat(f.target.StateDir); err == nil {
		unlock, err := checkpoint.Lock(f.target.StateDir)
		if errors.Is(err, checkpoint.ErrLocked) {
			return fmt.Errorf("a processor is running on the state folder %s: stop it first", f.target.StateDir)
		} else if err != nil {
			return err
		}
		defer func() { _ = unlock() }() // the lock ends with the process anyway
	}
	if f.embedded {
		data := filepath.Join(f.target.StateDir, "kafka")
		if _, err := os.Stat(data); err != nil {
			return fmt.Errorf("there is no embedded Kafka to reset, so check --state-dir: %w", err)
		}
		servers, err := embedded.Start(embedded.Config{DataDir: data})
		if err != nil {
			return err
		}
		defer servers.Close()
		f.kafka.Brokers, f.redis.URL = servers.Brokers, servers.RedisURL
	}
	return f.reset(cmd)
}

func (f *resetFlags) reset(cmd *cobra.Command) error {
	brokers, err := f.kafka.Config()
	if err != nil {
		return err
	}
	if f.redis.URL != "" {
		if f.target.Redis, err = f.redis.Connect(); err != nil {
			return err
		}
		defer f.target.Redis.Close()
	}
	if f.target.Kafka, err = kafka.Dial(cmd.Context(), brokers); err != nil {
		return err
	}
	defer f.target.Kafka.Close()
	remains, err := reset.Find(cmd.Context(), f.target)
	if err == nil && f.yes {
		err = remains.Remove(cmd.Context())
	}
	if err != nil {
		return err
	}
	return f.report(cmd, remains)
}

func (f *resetFlags) report(cmd *cobra.Command, remains *reset.Remains) error {
	var text strings.Builder
	list := func(kind string, names []string) {
		for _, name := range names {
			fmt.Fprintf(&text, "%-11s %s\n", kind, name)
		}
	}
	list("topic", remains.Topics)
	list("group", remains.Groups)
	list("Redis key", remains.Keys)
	list("checkpoint", remains.Checkpoints)
	switch {
	case text.Len() == 0:
		fmt.Fprintf(&text, "There is nothing of %s to remove.\n", f.target.Name)
	case f.yes:
		text.WriteString("\nThese are removed. The input is as it was.\n")
	default:
		text.WriteString("\nNothing has changed. With --yes, these are removed for good.\n")
	}
	if f.target.Redis == nil {
		cmd.PrintErrln("left alone: Redis, for no --redis was given")
	} else if remains.Namesake {
		cmd.PrintErrln("left alone: the Redis keys, which another deployment with this name is using")
	}
	_, err := fmt.Fprint(cmd.OutOrStdout(), text.String())
	return err
}
