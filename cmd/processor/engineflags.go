package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"coppice/internal/cli"
	"coppice/internal/engines"
)

// engineFlags choose an engine and its parameters.
type engineFlags struct {
	chosen engines.Config
	flags  *pflag.FlagSet
}

func (f *engineFlags) register(flags *pflag.FlagSet) {
	c, defaults := &f.chosen, engines.Default()
	f.flags = flags
	flags.StringVar(&c.Name, "engine", defaults.Name, "the `engine`: "+strings.Join(engines.Names(), ", "))
	cli.Offer(flags, "engine", engines.Names()...)
	flags.IntVar(&c.Slack, engines.SlackFlag, defaults.Slack, "certified keeps at most this many `forests` above the arboricity")
	flags.Float64Var(&c.Epsilon, engines.EpsilonFlag, defaults.Epsilon, "fractional and surplus keep out-degrees within (1 + this `fraction`) × arboricity + 2")
	flags.Var(&c.Gamma, engines.GammaFlag, "`copies` of each edge in fractional and surplus, or \"paper\" for the proofs' number (default: the engine chooses)")
	flags.IntVar(&c.AlphaMax, engines.AlphaMaxFlag, 0, "`bound` on the arboricity for surplus and acyclic, raised if the graph exceeds it (default: the engine adapts)")
}

func (f *engineFlags) config() (engines.Config, error) {
	err := f.chosen.Validate(f.flags.Changed)
	if unused, ok := errors.AsType[*engines.UnusedError](err); ok && os.Getenv(cli.Variable(unused.Flag)) != "" {
		return engines.Config{}, cli.Usagef("%v (%s is set)", err, cli.Variable(unused.Flag))
	}
	if err != nil {
		return engines.Config{}, cli.Usagef("%v", err)
	}
	return f.chosen, nil
}
