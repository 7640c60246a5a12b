package main

import (
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
	"coppice/internal/dense"
	"coppice/internal/output"
	"coppice/internal/stream"
)

type replayFlags struct {
	epochFlags
	file           cli.FileFlags
	changes, final string
}

func replayCommand() *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay FILE",
		Short: "Process a graph file with no servers",
		Long: `Process a graph file as run would, with no servers, closing an epoch after
exactly --batch events. FILE may be compressed, and - is standard input.`,
		Example: `  processor replay edges.txt.gz
  processor replay edges.csv --slack 0 --final forests.jsonl
  processor replay payments.csv --groups 4    # also shows what other values would find
  processor replay contacts.txt --window 7d --sort
  producer generate mesh --stdout | processor replay - --batch 100 --changes changes.jsonl`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	f.register(flags)
	f.file.Register(flags)
	flags.StringVar(&f.changes, "changes", "", "write every record that run would publish to this `file`, a line each")
	flags.StringVar(&f.final, "final", "", "write the last state to this `file`, an edge, a vertex or a group a line")
	return cmd
}

func (f *replayFlags) run(cmd *cobra.Command, path string) error {
	engine, rules, err := f.config()
	if err != nil {
		return err
	}
	source, err := f.file.Open([]string{path}, rules.Horizon())
	if err != nil {
		return err
	}
	defer source.Close()

	options := stream.ReplayOptions{Engine: engine, Rules: rules, Batch: f.batch, Groups: f.groups, OnBadLine: f.file.OnBadLine(), Log: cli.Logger(cmd.ErrOrStderr())}
	var levels []dense.Level
	if !f.json {
		options.OnScale = func(found []dense.Level) { levels = found }
	}
	outputs := outputFiles{stdout: cmd.OutOrStdout(), taken: []string{path}}
	var summary output.Summary
	if options.Changes, err = outputs.create("--changes", f.changes); err == nil {
		options.Final, err = outputs.create("--final", f.final)
	}
	if err == nil {
		summary, err = stream.Replay(cmd.Context(), source, options)
	}
	if err := errors.Join(err, outputs.close()); err != nil {
		return err
	}
	return errors.Join(printSummary(cmd.OutOrStdout(), summary, f.json), printScale(cmd.OutOrStdout(), levels))
}

// outputFiles creates the files that a command writes, and never over one that it is using.
type outputFiles struct {
	stdout io.Writer
	taken  []string
	files  []*os.File
}

// create returns nil for no path, and standard output for "-".
func (o *outputFiles) create(flag, path string) (io.Writer, error) {
	switch path {
	case "":
		return nil, nil
	case "-":
		return o.stdout, nil
	}
	for _, other := range o.taken {
		if sameRegularFile(path, other) {
			return nil, cli.Usagef("%s would overwrite %s, which this command uses", flag, other)
		}
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	o.taken, o.files = append(o.taken, path), append(o.files, file)
	return file, nil
}

func (o *outputFiles) close() (err error) {
	for _, file := range o.files {
		err = errors.Join(err, file.Close())
	}
	return err
}

func sameRegularFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
}
