package engines

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"coppice/internal/decomp/rounding"
)

// The parameters' flags.
const (
	SlackFlag    = "slack"
	EpsilonFlag  = "epsilon"
	GammaFlag    = "gamma"
	AlphaMaxFlag = "alpha-max"
)

const (
	// maxAlphaMax keeps 2·α_max + 1 forests within the 16 bits that number them.
	maxAlphaMax = 30_000

	maxGamma         = rounding.MaxGamma
	paperGamma Gamma = rounding.PaperGamma
)

var parameters = []struct {
	flag   string
	takers []string
}{
	{SlackFlag, []string{Certified}},
	{EpsilonFlag, []string{Fractional, Surplus}},
	{GammaFlag, []string{Fractional, Surplus}},
	{AlphaMaxFlag, []string{Surplus, Acyclic}},
}

func takersOf(flag string) []string {
	for _, p := range parameters {
		if p.flag == flag {
			return p.takers
		}
	}
	return nil
}

// Takes reports whether the engine has a use for a parameter's flag.
func (c Config) Takes(flag string) bool { return slices.Contains(takersOf(flag), c.Name) }

// UnusedError says that a flag was given to an engine that does not take it.
type UnusedError struct{ Flag, Engine string }

func (e *UnusedError) Error() string {
	return fmt.Sprintf("--%s is for %s, and the engine is %s", e.Flag, strings.Join(takersOf(e.Flag), " and "), e.Engine)
}

// Gamma is a number of copies of each edge, or the paper's number, or 0 for the
// engine's own choice. It is a flag's value.
type Gamma int

var errGamma = fmt.Errorf(`must be "paper" or a whole number from 2 to %d`, maxGamma)

func (g Gamma) inRange() bool { return g >= 2 && g <= maxGamma }

// Set reads "paper" or a number.
func (g *Gamma) Set(text string) error {
	if text == "paper" {
		*g = paperGamma
		return nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || !Gamma(n).inRange() {
		return errGamma
	}
	*g = Gamma(n)
	return nil
}

func (g *Gamma) String() string {
	if *g == paperGamma {
		return "paper"
	}
	return strconv.Itoa(int(*g))
}

// Type names the value in help texts.
func (*Gamma) Type() string { return "copies" }
