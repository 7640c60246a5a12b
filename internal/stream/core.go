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
	maxEdges   int
}

// apply takes the events of one record, with the clock that holds once they have come. At the
// limit on edges it takes none, and returns false.
func (c *core) apply(events []event.Event, clock int64) bool {
	c.machine.Advance(clock)
	if c.maxEdges > 0 && c.machine.WouldExceed(c.maxEdges, events) {
		return false
	}
	if len(events) == 0 {
		c.machine.Ignore()
	}
	for _, e := range events {
		c.machine.Apply(e)
	}
	c.open.Applied += int64(max(len(events), 1)) // until the epoch closes, the ignored ones too
	return true
}

func (c *core) reject() { c.open.Rejected++ }

// size is the number of events in the open epoch.
func (c *core) size() int { return int(c.open.Events()) }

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
	if s.Window > 0 {
		s.Clock = summaryTimeOf(c.machine.Clock())
	}
	c.watchBound(stats.AlphaMax)
	e.summary = *s
	e.summary.Input = s.Input.clone()

	c.open.Flips, c.open.Recolourings = stats.Flips, stats.Recolourings
	c.open.Epoch, c.open.Changes = s.Epoch, e.records.Orientation+e.records.Colours+c.open.Rejected
	e.report, e.updated, c.open = c.open, stats.Updated, Report{}
}
