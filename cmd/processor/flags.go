package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"coppice/internal/cli"
	"coppice/internal/engines"
	"coppice/internal/event/graphfile"
	"coppice/internal/stream"
)

// epochFlags are the flags of every command that makes epochs.
type epochFlags struct {
	engine engineFlags
	batch  int
	json   bool
}

func (f *epochFlags) register(flags *pflag.FlagSet) {
	f.engine.register(flags)
	flags.IntVar(&f.batch, "batch", stream.DefaultBatch, "most `events` in an epoch")
	flags.BoolVar(&f.json, "json", false, "print the summary as one JSON object")
}

// config checks the flags, and returns the engine that they choose.
func (f *epochFlags) config() (engines.Config, error) {
	if f.batch < 1 {
		return engines.Config{}, cli.Usagef("--batch must be at least 1")
	}
	return f.engine.config()
}

// onBadLine returns what a command does with a line that it cannot read: nil, which stops it, or
// with --skip-bad a function that names the first few such lines.
func onBadLine(cmd *cobra.Command, file cli.FileFlags) func(*graphfile.LineError) {
	if !file.SkipBad {
		return nil
	}
	const shown = 10
	skipped := 0
	return func(bad *graphfile.LineError) {
		if skipped++; skipped <= shown {
			cmd.PrintErrln("Skipping", bad)
		} else if skipped == shown+1 {
			cmd.PrintErrln("Skipping further bad lines without naming them")
		}
	}
}
