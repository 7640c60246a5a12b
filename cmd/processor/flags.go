package main

import (
	"cmp"

	"github.com/spf13/pflag"

	"coppice/internal/cli"
	"coppice/internal/dense"
	"coppice/internal/engines"
	"coppice/internal/stream"
)

// epochFlags are the flags of every command that makes epochs.
type epochFlags struct {
	engine engineFlags
	ruleFlags
	batch, groups int
	json          bool
}

func (f *epochFlags) register(flags *pflag.FlagSet) {
	f.engine.register(flags)
	flags.BoolVar(&f.engine.chosen.IDColours, "id-colours", false, "make each vertex's id its implicit colour while there are at most 2^forests vertices")
	f.ruleFlags.register(flags)
	flags.IntVar(&f.MaxEdges, "max-edges", 0, "stop cleanly before a shard has more than this `number` of edges (default no limit)")
	flags.IntVar(&f.batch, "batch", stream.DefaultBatch, "most `events` in an epoch")
	flags.IntVar(&f.groups, "groups", 0, "find every dense group that needs more than `K` forests, as a clique of 2K + 1 vertices does (default off)")
	flags.BoolVar(&f.json, "json", false, "print the summary as one JSON object")
}

// config checks the flags, and returns the engine and the rules that they choose.
func (f *epochFlags) config() (engines.Config, stream.Rules, error) {
	engine, errEngine := f.engine.config()
	rules, errRules := f.rules()
	if f.batch < 1 {
		return engine, rules, cli.Usagef("--batch must be at least 1")
	}
	if f.groups < 0 || f.groups > dense.MaxK {
		return engine, rules, cli.Usagef("--groups must be 1 to %d", dense.MaxK)
	}
	return engine, rules, cmp.Or(errEngine, errRules)
}
