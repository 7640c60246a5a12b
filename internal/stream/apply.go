package stream

import (
	"context"
	"fmt"
	"slices"
	"time"

	"coppice/internal/dense"
	"coppice/internal/event"
	"coppice/internal/output"
	"coppice/internal/state"
	"coppice/internal/warn"
)

const (
	// maxGatheredBytes bounds the input that waits for one epoch, whatever Config.Batch.
	maxGatheredBytes = 32 << 20
	// bulk is the size at which an epoch is worth making while earlier ones are still being published.
	bulk = 8192
	// patience is how long one epoch may keep the state from queries, on a slow engine.
	patience = 100 * time.Millisecond
	// stride is the number of events between two looks at the clock.
	stride = 256
)

// applier is the apply stage, and the one goroutine that changes the state. It gathers input while
// the stages behind are busy, and then applies it in one go, so epochs grow with the load and the
// state is between two epochs whenever a query gets to it.
type applier struct {
	core      *core
	live      *live
	watermark *watermark // nil without a window
	warnings  *warn.List
	batch     int
	untilEnd  bool

	gathered     []run
	items, bytes int  // that gathered holds
	behind       bool // the last run stopped short of its partition's end
	ended        bool // no more input will come
	// halted is set at the limit on edges. The position stays before the record that met it.
	halted error
}

// run makes epochs until in is closed and drained. Once stop ends it opens no more: the input that
// it has gathered lies beyond the position, and will be read again.
func (a *applier) run(ctx, stop context.Context, in <-chan []run, out chan<- *epoch) error {
	for a.halted == nil {
		if more, err := a.gather(ctx, stop, &in); !more {
			return err
		}
		if err := a.live.awaitRoom(ctx); err != nil {
			return err
		}
		if err := send(ctx, out, a.live.change(a.makeEpoch)); err != nil {
			return err
		}
	}
	return nil
}

// gather waits until it is time for an epoch. It sets in to nil once that is closed.
func (a *applier) gather(ctx, stop context.Context, in *<-chan []run) (more bool, err error) {
	for stop.Err() == nil {
		source, tick := *in, a.clockTick()
		if a.full() {
			source = nil
		}
		uncommitted, oldest := a.live.uncommitted()
		due, searched, waited := a.core.groups.Due()
		due = due || a.ended && a.core.groups.Stale()
		wanted := len(a.gathered) > 0 || due || a.clockMoves() || !slices.Equal(a.warnings.Lasting(), a.core.summary.Warnings)
		switch {
		case len(source) > 0: // a larger epoch has fewer net changes an event
		case wanted && uncommitted < a.lookahead(source == nil):
			return true, nil
		case !wanted && *in == nil:
			return false, nil
		}
		select {
		case runs, open := <-source:
			if a.add(runs); !open {
				*in = nil
				a.endInput()
			}
		case <-oldest:
		case <-tick:
		case <-searched:
		case <-waited:
		case <-a.warnings.Added():
		case <-stop.Done():
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
	return false, nil
}

// lookahead returns how many epochs may be uncommitted, with the next one. Input that can still
// grow waits for the committer, as it would have to anyway.
func (a *applier) lookahead(complete bool) int {
	switch {
	case min(a.items, a.batch) >= bulk:
		return state.Remembered
	case complete:
		return 2
	}
	return 1
}

func (a *applier) full() bool { return a.items >= a.batch || a.bytes >= maxGatheredBytes }

func (a *applier) add(runs []run) {
	a.gathered = append(a.gathered, runs...)
	for _, r := range runs {
		a.count(r.block, len(r.items))
	}
}

func (a *applier) count(b *block, items int) {
	a.items, a.bytes = a.items+items, a.bytes+items*(b.size/max(len(b.items), 1))
}

func (a *applier) endInput() {
	if a.ended = true; a.watermark != nil && a.untilEnd {
		a.watermark.quietAfter = 0 // there is no more to wait for
	}
}

// clockMoves reports whether a partition has gone quiet, and so let a window's clock go.
func (a *applier) clockMoves() bool {
	return a.watermark != nil && a.watermark.clock(time.Now()) > a.core.machine.Clock()
}

// clockTick returns nil unless that can still happen.
func (a *applier) clockTick() <-chan time.Time {
	if a.watermark == nil || a.watermark.newest <= a.core.machine.Clock() {
		return nil
	}
	return time.After(patience)
}

func (a *applier) makeEpoch() *epoch {
	opened := a.core.open()
	done := 0
	for looked := 0; done < len(a.gathered) && a.halted == nil && a.core.size() < a.batch; {
		if a.applyStride(&a.gathered[done]) {
			done++
		}
		if a.core.size() >= looked+stride {
			if looked = a.core.size(); time.Since(opened) > patience {
				break
			}
		}
	}
	a.gathered = slices.Delete(a.gathered, 0, done)
	if w := a.watermark; w != nil {
		a.core.machine.Advance(w.clock(time.Now()))
		a.core.summary.Newest = output.TimeOf(w.newest)
	}
	a.core.summary.Warnings = a.warnings.Lasting()
	pace, urgency := state.Pace(a.behind || len(a.gathered) > 0), dense.Live
	if a.ended && len(a.gathered) == 0 {
		urgency = dense.Exact
	} else if pace == state.Behind && a.core.size() > 0 {
		urgency = dense.Backlog
	}
	return a.core.close(pace, urgency)
}

// applyStride applies the next records of a run, moves the position past them, and reports whether
// the run is done.
func (a *applier) applyStride(r *run) (done bool) {
	if a.watermark != nil && len(r.items) > 0 {
		a.watermark.turnTo(r.partition, time.Now())
	}
	n, most := 0, min(len(r.items), stride, a.batch-a.core.size())
	for n < most && a.halted == nil {
		n += a.applyRecord(r.block, r.items[n:])
	}
	position := r.next
	if n < len(r.items) {
		position = r.items[n].offset
	}
	if n > 0 && len(r.traces) > 0 {
		a.core.report.noteTraces(r.traces, r.items[0].offset, position)
	}
	r.items, a.behind = r.items[n:], position < r.end
	a.count(r.block, -n)
	a.core.summary.Input.Set(r.partition.Topic, r.partition.Index, position)
	a.core.summary.SetLeaderEpoch(r.partition.Topic, r.partition.Index, r.epochs.At(position).LeaderEpoch)
	if a.watermark != nil {
		a.watermark.reached(r.partition, !a.behind)
	}
	return len(r.items) == 0
}

// applyRecord applies the record that items begin with, and returns how many it has used.
func (a *applier) applyRecord(b *block, items []item) int {
	first := &items[0]
	if first.rejected {
		a.core.reject(b.rejects[first.at])
		return 1
	}
	if first.tick {
		a.core.machine.Advance(a.watermark.after(first.time))
		return 1
	}
	events := []event.Event{b.event(first), {}}[:1]
	if len(items) > 1 && items[1].offset == first.offset {
		events = append(events, b.event(&items[1]))
	}
	clock := int64(event.NoTime)
	if a.watermark != nil {
		clock = a.watermark.after(first.time)
	}
	used, refuted := len(events), first.doubted && a.core.refutes(b.doubts[first.offset])
	if refuted {
		events = events[1:] // an update's new edge is in no doubt
	}
	if !a.core.apply(events, clock) {
		a.halted = fmt.Errorf("%w %d, so the processor stopped before offset %d of %s; nothing is lost: start it again with a higher limit, given the memory",
			ErrTooManyEdges, a.core.maxEdges, first.offset, partitionName(b.partition))
		return 0
	}
	if refuted {
		a.core.reject(b.doubts[first.offset].reject)
	}
	return used
}
