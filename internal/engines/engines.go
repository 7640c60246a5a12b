// Package engines lists the engines, and builds one from its settings.
package engines

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"coppice/internal/decomp"
	"coppice/internal/decomp/certified"
)

// Certified is the name of the default engine.
const Certified = "certified"

// Config chooses an engine and its parameters.
type Config struct {
	Name string
	// Slack is how many forests the certified engine may keep above the arboricity.
	Slack int
}

// Default returns the settings that apply when no flag is given.
func Default() Config { return Config{Name: Certified, Slack: 1} }

// Names returns the names of all engines.
func Names() []string { return []string{Certified} }

// Validate explains what is wrong with c, in terms of flags.
func (c Config) Validate() error {
	if !slices.Contains(Names(), c.Name) {
		return fmt.Errorf("unknown --engine %q: choose from %s", c.Name, strings.Join(Names(), ", "))
	}
	if c.Slack < 0 {
		return errors.New("--slack must be 0 or more")
	}
	return nil
}

// New returns an empty engine.
func (c Config) New() (decomp.Engine, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return certified.New(c.Slack), nil
}
