package main

import (
	"github.com/spf13/pflag"

	"coppice/internal/cli"
	"coppice/internal/event"
	"coppice/internal/stream"
)

// ruleFlags say how events become a graph.
type ruleFlags struct {
	stream.Rules
	repeats string
}

func (f *ruleFlags) register(flags *pflag.FlagSet) {
	f.MaxFuture = event.DefaultMaxFuture
	flags.Var((*cli.Duration)(&f.Window), "window", "expire an edge once event time is this far past its last insert, such as 90s, 12h or 7d")
	flags.Var((*cli.Duration)(&f.MaxFuture), "max-future", "with --window, reject an event that is further than this ahead of the clock")
	flags.StringVar(&f.repeats, "repeats", "ignore", "`ignore` a repeated insert, or count it so that the edge needs as many deletes")
}

func (f *ruleFlags) rules() (stream.Rules, error) {
	if f.repeats != "ignore" && f.repeats != "count" {
		return f.Rules, cli.Usagef("--repeats is ignore or count, not %q", f.repeats)
	}
	if f.MaxEdges < 0 {
		return f.Rules, cli.Usagef("--max-edges cannot be negative")
	}
	f.CountRepeats = f.repeats == "count"
	return f.Rules, nil
}
