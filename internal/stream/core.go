package stream

import (
	"errors"
	"log/slog"
	"time"

	"coppice/internal/dense"
	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/output"
	"coppice/internal/state"
)

// ErrTooManyEdges ends a run at Rules.MaxEdges.
var ErrTooManyEdges = errors.New("the graph has reached --max-edges")

// epoch is what the apply stage hands on.
type epoch struct {
	*state.Epoch
	rejects []reject
	groups  dense.Update
	// whole, if set, is the state after the epoch, to be published in full.
	whole *state.Snapshot
	// summary lacks its Ends, and report the times after the close.
	summary output.Summary
	report  Report
	receipt *receipt
}

// core applies events, and counts them into epochs. It is what a Shard and Replay have in common.
type core struct {
	machine *state.Machine
	groups  *dense.Tracker // nil without --groups
	// summary is that of the last closed epoch, but for Input, which follows the open one.
	summary output.Summary
	// report and rejects belong to the open epoch.
	report     Report
	rejects    []reject
	watchBound func(alphaMax int)
	maxEdges   int
}

// newCore goes on from the last summary, under the settings of this run.
func newCore(machine *state.Machine, last output.Summary, engine engines.Config, rules Rules, log *slog.Logger) *core {
	last.Input = last.Input.Clone()
	setEngine(&last, engine)
	setRules(&last, rules.Rules)
	return &core{machine: machine, summary: last, watchBound: engine.WatchBound(log), maxEdges: rules.MaxEdges}
}

// NewSummary returns the summary of epoch 0: no events, and an empty graph.
func NewSummary(engine engines.Config) output.Summary {
	s := output.Summary{Version: output.Version, AlphaMax: engine.AlphaMax, Input: output.Positions{}, Digest: output.FormatDigest(0)}
	setEngine(&s, engine)
	return s
}

func setEngine(s *output.Summary, engine engines.Config) {
	s.Engine, s.Slack, s.Epsilon, s.IDColours = engine.Name, nil, 0, engine.IDColours
	if engine.Takes(engines.SlackFlag) {
		s.Slack = &engine.Slack
	}
	if engine.Takes(engines.EpsilonFlag) {
		s.Epsilon = engine.Epsilon
	}
}

func setRules(s *output.Summary, rules state.Rules) {
	s.Window, s.Repeats = rules.Window.Seconds(), ""
	if rules.CountRepeats {
		s.Repeats = "count"
	}
}

func (c *core) open() time.Time {
	c.report.Opened = time.Now()
	return c.report.Opened
}

// apply takes the events of one record, with the clock that holds once they have come. At the
// limit on edges it takes none, and returns false.
func (c *core) apply(events []event.Event, clock int64) bool {
	c.machine.Advance(clock)
	if c.maxEdges > 0 && c.machine.WouldExceed(c.maxEdges, events) {
		return false
	}
	for i := range events {
		c.machine.Apply(events[i])
	}
	c.report.Applied = int64(c.machine.Events()) // until the epoch closes, the ignored ones too
	return true
}

func (c *core) reject(r reject) {
	c.report.Rejected, c.rejects = c.report.Rejected+1, append(c.rejects, r)
}

// size is the number of events in the open epoch.
func (c *core) size() int { return int(c.report.Events()) }

func (c *core) close(pace state.Pace, urgency dense.Urgency) *epoch {
	r, s := c.report, &c.summary
	r.Filled = time.Now()
	changes := c.machine.Close(pace)
	c.watchBound(changes.AlphaMax)

	s.Epoch++
	s.Events, s.Ignored, s.Rejected = s.Events+r.Events(), s.Ignored+changes.Ignored, s.Rejected+r.Rejected
	s.Graph, s.AlphaMax, s.Digest = changes.Graph, changes.AlphaMax, output.FormatDigest(changes.Digest)
	if s.Split != "" {
		s.Coloured = changes.Coloured
	}
	if s.Window > 0 {
		s.Clock = output.TimeOf(c.machine.Clock())
	}
	var groups dense.Update
	if c.groups != nil {
		groups = c.groups.Follow(c.machine, changes.EdgeChanges(), s, urgency)
	}
	r.Epoch, r.Applied, r.Ignored, r.Closed = s.Epoch, r.Applied-changes.Ignored, changes.Ignored, time.Now()
	r.Flips, r.Recolourings = changes.Flips, changes.Recolourings
	r.Changes = int64(changes.EdgeChanges()+len(changes.ColourRecords)+len(groups.Changed)+len(groups.Gone)) + r.Rejected

	e := &epoch{Epoch: changes, rejects: c.rejects, groups: groups, summary: *s, report: r}
	s.Input, c.report, c.rejects = s.Input.Clone(), Report{}, nil
	return e
}
