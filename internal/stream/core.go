package stream

import (
	"coppice/internal/event"
	"coppice/internal/state"
)

// core applies events and cuts them into epochs. It is what a Shard and Replay have in common.
type core struct {
	machine *state.Machine
	// summary is that of the last closed epoch, but for Input, which follows the open one.
	summary Summary
	// open counts the events of the open epoch.
	open Report
	// watchBound is told the engine's bound after each epoch.
	watchBound func(alphaMax int)
}

func (c *core) apply(e event.Event) {
	c.machine.Apply(e)
	c.open.Applied++ // until the epoch closes, the ignored ones too
}

func (c *core) reject() { c.open.Rejected++ }

// size is the number of events in the open epoch.
func (c *core) size() int {
	return int(c.open.Applied + c.open.Ignored + c.open.Rejected)
}

// closeEpoch ends the open epoch, and gives e its net changes, summary and report.
func (c *core) closeEpoch(e *epoch) {
	s := &c.summary
	s.Epoch++
	e.begin(s.Epoch)
	stats := c.machine.CloseEpoch(e)
	c.open.Applied, c.open.Ignored = c.open.Applied-stats.Ignored, stats.Ignored

	s.Events += int64(c.size())
	s.Ignored += c.open.Ignored
	s.Rejected += c.open.Rejected
	s.SetStats(stats)
	c.watchBound(stats.AlphaMax)
	e.summary = *s
	e.summary.Input = s.Input.clone()

	c.open.Flips, c.open.Recolourings = stats.Flips, stats.Recolourings
	e.report, c.open = c.open, Report{}
}
