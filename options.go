package coppice

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"coppice/internal/engines"
	"coppice/internal/state"
)

// An Option is a setting for [New]. One that the engine cannot use is an error.
type Option interface{ set(*settings) error }

// Engine is an [Option] that chooses the algorithm.
type Engine string

// The engines.
const (
	// Certified, the default and the fastest, keeps at most α + [Slack] forests.
	Certified Engine = "certified"
	// Acyclic keeps the directions free of cycles, with at most 2·[AlphaMax] + 1 forests.
	Acyclic Engine = "acyclic"
	// Fractional keeps out-degrees within (1 + [Epsilon])·α + 2. Each part of a forest may have one cycle.
	Fractional Engine = "fractional"
	// Surplus keeps at most α + 2 forests, and out-degrees as Fractional does.
	Surplus Engine = "surplus"
)

func (e Engine) set(s *settings) error {
	s.Engine = e
	return nil
}

// Slack is how many forests [Certified] may keep above α: 0 or more (1).
func Slack(forests int) Option {
	return parameter(engines.SlackFlag, func(s *settings) { s.Slack = forests })
}

// Epsilon is the ε of [Fractional] and [Surplus]: between 0 and 1 (0.25).
func Epsilon(epsilon float64) Option {
	return parameter(engines.EpsilonFlag, func(s *settings) { s.Epsilon = epsilon })
}

// Gamma is how many copies of each edge [Fractional] and [Surplus] balance: 2 or more, [PaperGamma], or
// 0 to let the engine choose (the default).
func Gamma(copies int) Option {
	return parameter(engines.GammaFlag, func(s *settings) { s.Gamma = copies })
}

// PaperGamma is the [Gamma] that the engines' proofs need. It is far slower.
const PaperGamma = -1

// AlphaMax is a first bound on α for [Acyclic] and [Surplus], from 1 to 30,000. It is raised as needed.
func AlphaMax(bound int) Option {
	return parameter(engines.AlphaMaxFlag, func(s *settings) { s.AlphaMax = bound })
}

// IDColours makes each implicit colour "@" and the query-escaped id, while the graph has at most
// 2^forests vertices. That is quicker on a dense graph.
func IDColours() Option {
	return optionFunc(func(s *settings) error {
		s.IDColours = true
		return nil
	})
}

// Window removes an edge this long after its last insert. Call [Graph.Advance] before the first insert.
func Window(length time.Duration) Option {
	return optionFunc(func(s *settings) error {
		if s.Window = length; length < time.Microsecond {
			return fmt.Errorf("a Window must be a microsecond or more, not %v", length)
		}
		return nil
	})
}

// CountRepeats keeps an edge until it is deleted as often as it was inserted.
func CountRepeats() Option {
	return optionFunc(func(s *settings) error {
		s.CountRepeats = true
		return nil
	})
}

type optionFunc func(*settings) error

func (f optionFunc) set(s *settings) error { return f(s) }

// parameter is an option that only some engines take.
func parameter(flag string, set func(*settings)) Option {
	return optionFunc(func(s *settings) error {
		s.given = append(s.given, flag)
		set(s)
		return nil
	})
}

// settings are what the options add up to. Their JSON is part of a saved graph.
type settings struct {
	Engine       Engine        `json:"engine"`
	Slack        int           `json:"slack"`
	Epsilon      float64       `json:"epsilon"`
	Gamma        int           `json:"gamma,omitempty"`
	AlphaMax     int           `json:"alpha_max,omitempty"`
	IDColours    bool          `json:"id_colours,omitempty"`
	Window       time.Duration `json:"window_ns,omitempty"`
	CountRepeats bool          `json:"count_repeats,omitempty"`

	given []string // the flags that match the options given
}

func defaults() settings {
	d := engines.Default()
	return settings{Engine: Engine(d.Name), Slack: d.Slack, Epsilon: d.Epsilon}
}

func settingsOf(options []Option) (settings, error) {
	s := defaults()
	for i, option := range options {
		if option == nil {
			return s, fmt.Errorf("option %d is nil", i+1)
		}
		if err := option.set(&s); err != nil {
			return s, err
		}
	}
	return s, s.validate()
}

// inOptions rewords the engines' errors, which speak of flags.
var inOptions = strings.NewReplacer(
	"--engine", "Engine", "--slack", "Slack", "--epsilon", "Epsilon", "--gamma", "Gamma", "--alpha-max", "AlphaMax", `"paper"`, "PaperGamma",
)

func (s settings) validate() error {
	if err := s.config().Engine.Validate(func(flag string) bool { return slices.Contains(s.given, flag) }); err != nil {
		return errors.New(inOptions.Replace(err.Error()))
	}
	return nil
}

func (s settings) config() state.Config {
	return state.Config{
		Engine:    engines.Config{Name: string(s.Engine), Slack: s.Slack, Epsilon: s.Epsilon, Gamma: engines.Gamma(s.Gamma), AlphaMax: s.AlphaMax, IDColours: s.IDColours},
		Rules:     state.Rules{Window: s.Window, CountRepeats: s.CountRepeats},
		Forgetful: true,
	}
}
