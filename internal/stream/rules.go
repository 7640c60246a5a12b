package stream

import (
	"errors"
	"fmt"
	"time"

	"coppice/internal/event"
	"coppice/internal/state"
)

// Rules say how events become a graph.
type Rules struct {
	state.Rules
	// MaxFuture is how far ahead of the machine's clock an event may be, under a window.
	MaxFuture time.Duration
	// MaxEdges, if not 0, stops a shard before the event that would take it past so many.
	MaxEdges int
}

// Horizon returns what refuses events from the future, or nil if their times do not matter.
func (r Rules) Horizon() *event.Horizon {
	if r.Window == 0 {
		return nil
	}
	return &event.Horizon{MaxFuture: r.MaxFuture}
}

// ErrTooManyEdges ends a run at Rules.MaxEdges.
var ErrTooManyEdges = errors.New("the graph has reached --max-edges")

func (s *Summary) setRules(rules state.Rules) {
	s.Window, s.Repeats = rules.Window.Seconds(), ""
	if rules.CountRepeats {
		s.Repeats = "count"
	}
}

// checkRules refuses rules that the published edges lack the times or counts for, or would lose them by.
func (s *Summary) checkRules(rules state.Rules) error {
	differs := func(flag string, had bool) error {
		return fmt.Errorf("the graph's %d edges were published %s %s, and that cannot change: start it as before, or process the input again under another --name",
			s.Edges, map[bool]string{true: "with", false: "without"}[had], flag)
	}
	switch windowed, counted := s.Window > 0, s.Repeats != ""; {
	case s.Edges == 0:
		return nil
	case windowed != (rules.Window > 0):
		return differs("--window", windowed)
	case counted != rules.CountRepeats:
		return differs("--repeats count", counted)
	}
	return nil
}

// summaryTime is an event time in a summary, in RFC 3339.
type summaryTime string

func summaryTimeOf(micros int64) summaryTime {
	if micros == event.NoTime {
		return ""
	}
	return summaryTime(event.AppendTime(nil, micros))
}

func (t summaryTime) micros() int64 {
	if micros, ok := event.ParseTime([]byte(t)); ok {
		return micros
	}
	return event.NoTime
}
