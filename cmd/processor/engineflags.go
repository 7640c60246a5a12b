package main

import (
	"strings"

	"github.com/spf13/pflag"

	"coppice/internal/cli"
	"coppice/internal/engines"
)

// engineFlags choose an engine and its parameters.
type engineFlags struct {
	chosen engines.Config
}

func (f *engineFlags) register(flags *pflag.FlagSet) {
	defaults := engines.Default()
	flags.StringVar(&f.chosen.Name, "engine", defaults.Name, "the `engine`: "+strings.Join(engines.Names(), ", "))
	flags.IntVar(&f.chosen.Slack, "slack", defaults.Slack, "certified keeps at most this many `forests` above the arboricity")
}

func (f *engineFlags) config() (engines.Config, error) {
	if err := f.chosen.Validate(); err != nil {
		return engines.Config{}, cli.Usagef("%v", err)
	}
	return f.chosen, nil
}
