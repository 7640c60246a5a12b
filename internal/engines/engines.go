// Package engines lists the engines, and builds one from its settings.
package engines

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"coppice/internal/decomp"
	"coppice/internal/decomp/acyclic"
	"coppice/internal/decomp/certified"
	"coppice/internal/decomp/fractional"
	"coppice/internal/decomp/surplus"
)

// The engines' names.
const (
	Certified  = "certified"
	Fractional = "fractional"
	Surplus    = "surplus"
	Acyclic    = "acyclic"
)

// Config chooses an engine and its parameters. An engine ignores those that it does not take.
type Config struct {
	Name string
	// Slack is how many forests the certified engine may keep above the arboricity.
	Slack int
	// Epsilon is the ε in an out-degree of ⌊(1+ε)α⌋ + 2.
	Epsilon float64
	// Gamma is the number of copies of each edge.
	Gamma Gamma
	// AlphaMax is a bound on the arboricity, or 0 for none.
	AlphaMax int
	// IDColours makes a vertex's id its implicit colour while colour.IDsAreFewer. Every engine takes it.
	IDColours bool
}

// Default returns the settings that apply when no flag is given.
func Default() Config { return Config{Name: Certified, Slack: 1, Epsilon: 0.25} }

// Names returns the names of all engines.
func Names() []string { return []string{Certified, Fractional, Surplus, Acyclic} }

// Validate explains what is wrong with c, in terms of flags. given reports
// whether the user set a flag, and may be nil.
func (c Config) Validate(given func(flag string) bool) error {
	if !slices.Contains(Names(), c.Name) {
		return fmt.Errorf("unknown --engine %q: choose from %s", c.Name, strings.Join(Names(), ", "))
	}
	if given == nil {
		given = func(string) bool { return false }
	}
	for _, p := range parameters {
		if given(p.flag) && !c.Takes(p.flag) {
			return &UnusedError{Flag: p.flag, Engine: c.Name}
		}
	}
	switch {
	case c.Slack < 0:
		return errors.New("--slack must be 0 or more")
	case c.Takes(EpsilonFlag) && !(c.Epsilon > 0 && c.Epsilon < 1):
		return errors.New("--epsilon must be above 0 and below 1")
	case c.Gamma != 0 && c.Gamma != paperGamma && !c.Gamma.inRange():
		return fmt.Errorf("--gamma %w", errGamma)
	case (c.AlphaMax != 0 || given(AlphaMaxFlag)) && (c.AlphaMax < 1 || c.AlphaMax > maxAlphaMax):
		return fmt.Errorf("--alpha-max must be from 1 to %d", maxAlphaMax)
	}
	return nil
}

// New returns an empty engine.
func (c Config) New() (decomp.Engine, error) {
	if err := c.Validate(nil); err != nil {
		return nil, err
	}
	switch c.Name {
	case Fractional:
		return fractional.New(c.Epsilon, int(c.Gamma)), nil
	case Surplus:
		return surplus.New(c.Epsilon, int(c.Gamma), c.AlphaMax), nil
	case Acyclic:
		return acyclic.New(c.AlphaMax), nil
	default:
		return certified.New(c.Slack), nil
	}
}

// WatchBound returns a function to call with the engine's bound as it changes.
// It logs a warning the first time that this is above the bound given.
func (c Config) WatchBound(log *slog.Logger) func(alphaMax int) {
	warned := false
	return func(alphaMax int) {
		if !warned && c.AlphaMax > 0 && alphaMax > c.AlphaMax {
			warned = true
			log.Warn("the graph's arboricity exceeds --alpha-max; raising the bound and going on", "given", c.AlphaMax, "alpha_max", alphaMax)
		}
	}
}
