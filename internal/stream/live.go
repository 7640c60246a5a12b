package stream

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"coppice/internal/output"
	"coppice/internal/state"
)

// ErrNotReady is the answer to a query while a shard is recovering, or after it has stopped.
var ErrNotReady = errors.New("the processor is recovering or stopping")

// A stream is steady once it has made epochs for steadyAfter, with no pause of steadyPause.
const steadyAfter, steadyPause = time.Second, 100 * time.Millisecond

// receipt tells when an epoch has committed.
type receipt struct {
	epoch  uint64
	closed time.Time
	signed chan struct{}
	// summary and took are set before signed is closed.
	summary output.Summary
	took    time.Duration
	// before is the receipt of the epoch before. Only the last few are linked.
	before *receipt
}

func (r *receipt) sign(summary output.Summary) {
	r.summary, r.took = summary, time.Since(r.closed)
	close(r.signed)
}

// lastSigned returns the newest receipt that is signed, the one after it if there is one, and how
// many there are after it.
func (r *receipt) lastSigned() (signed, next *receipt, unsigned int) {
	for ; !isClosed(r.signed); unsigned++ {
		r, next = r.before, r
	}
	return r, next, unsigned
}

// live is the state as it runs ahead of Kafka, under the pipeline's one lock.
type live struct {
	mu      sync.Mutex
	machine *state.Machine
	newest  *receipt
	// busySince is when the first epoch after a pause closed.
	busySince time.Time
	courtesy  courtesy
	// backlog takes each change of colours while the mirror follows them, and is otherwise nil.
	backlog atomic.Pointer[backlog]
	// stopped is closed when no more epochs will commit.
	stopped <-chan struct{}
}

func newLive(machine *state.Machine, recovered output.Summary, stopped <-chan struct{}) *live {
	l := &live{machine: machine, busySince: time.Now(), newest: &receipt{epoch: recovered.Epoch, closed: time.Now(), signed: make(chan struct{})}, stopped: stopped}
	l.newest.sign(recovered)
	return l
}

// change has the applier make an epoch, and gives that its receipt.
func (l *live) change(makeEpoch func() *epoch) *epoch {
	l.mu.Lock()
	defer l.mu.Unlock()
	e := makeEpoch()
	signed, _, _ := l.newest.lastSigned()
	signed.before = nil
	l.courtesy.epoch(signed)
	e.receipt = &receipt{epoch: e.summary.Epoch, closed: e.report.Closed, signed: make(chan struct{}), before: l.newest}
	if e.report.Opened.Sub(l.newest.closed) > steadyPause {
		l.busySince = e.report.Closed
	}
	l.newest = e.receipt
	l.backlog.Load().add(update{receipt: e.receipt, colours: e.ColourRecords, answers: e.Answers, cached: l.machine.Cached()})
	return e
}

// uncommitted returns how many epochs are, and a channel that is closed when one fewer is. Only the
// applier may call it.
func (l *live) uncommitted() (epochs int, fewer <-chan struct{}) {
	_, oldest, epochs := l.newest.lastSigned()
	if oldest == nil {
		return 0, nil
	}
	return epochs, oldest.signed
}

// awaitRoom waits while Redis is too far behind.
func (l *live) awaitRoom(ctx context.Context) error { return l.backlog.Load().awaitRoom(ctx) }

// view is the state between two epochs.
type view struct {
	*state.Machine
	live *live
	// describes is the epoch that the answer belongs to: the newest, unless the reader says committed.
	describes, committed *receipt
	uncommitted          int
}

// read calls look between two epochs, and returns the summary of the epoch that it describes once
// that has committed. After an error, what look saw may never be published and must be thrown away.
// The stream waits for look, but not for the commit.
func (l *live) read(ctx context.Context, look func(*view)) (*output.Summary, error) {
	v := view{Machine: l.machine, live: l}
	if late := l.look(&v, look); late != nil {
		giveWay(ctx, late)
	}
	if isClosed(v.describes.signed) {
		return &v.describes.summary, nil
	}
	select {
	case <-v.describes.signed:
		return &v.describes.summary, nil
	case <-l.stopped:
		return nil, ErrNotReady
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// look returns the receipt of a commit that the reader should give way to, or nil.
func (l *live) look(v *view, look func(*view)) (late *receipt) {
	l.mu.Lock()
	defer l.mu.Unlock()
	v.describes = l.newest
	v.committed, late, v.uncommitted = l.newest.lastSigned()
	if look(v); !l.courtesy.query(late) {
		return nil
	}
	return late
}

// steady reports whether another epoch is likely to come soon.
func (v *view) steady() bool {
	return v.live.newest.closed.Sub(v.live.busySince) > steadyAfter && time.Since(v.live.newest.closed) < steadyPause
}

// flushAnswers sends the cache's changes to Redis without waiting for an epoch to take them along.
// It returns a channel that is closed once they are there, or nil if none were sent.
func (v *view) flushAnswers() <-chan struct{} {
	backlog := v.live.backlog.Load()
	if v.uncommitted > 0 || backlog == nil {
		return nil
	}
	u := update{receipt: v.committed, answers: v.TakeAnswers(), cached: v.Cached(), written: make(chan struct{})}
	if len(u.answers) == 0 {
		return nil
	}
	backlog.add(u)
	return u.written
}
