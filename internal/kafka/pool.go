package kafka

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

// idleTimeout is how long an unused connection stays open.
const idleTimeout = 30 * time.Second

// A line is the connections to one broker for one kind of request. A broker stops reading from a
// connection that it throttles, so a quota on bytes must not share one with heartbeats or commits.
type line struct {
	address string
	kind    protocol.ApiKey
}

func lineFor(address string, key protocol.ApiKey) line {
	switch key {
	case protocol.Fetch, protocol.Produce, protocol.ListOffsets: // the last runs beside each Begin
		return line{address, key}
	case protocol.JoinGroup, protocol.SyncGroup, protocol.Heartbeat, protocol.LeaveGroup:
		return line{address, protocol.Heartbeat}
	default:
		return line{address, protocol.Metadata}
	}
}

// pool keeps the connections that carry no request. The zero value is empty.
type pool struct {
	mu        sync.Mutex
	idle      map[line][]*link // the last used last
	throttled map[line]time.Time
	closed    bool
}

// take waits out the line's throttle (KIP-219), and returns an idle connection, or nil.
func (p *pool) take(ctx context.Context, on line) (*link, error) {
	for ctx.Err() == nil {
		l, wait := p.tryTake(on)
		if wait <= 0 {
			return l, nil
		}
		pause(ctx, wait)
	}
	return nil, errSilent
}

func (p *pool) tryTake(on line) (l *link, wait time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if until, ok := p.throttled[on]; ok {
		if wait = time.Until(until); wait > 0 {
			return nil, wait
		}
		delete(p.throttled, on)
	}
	for idle := p.idle[on]; len(idle) > 0; {
		l, idle = idle[len(idle)-1], idle[:len(idle)-1]
		p.idle[on] = idle
		if l.expiry.Stop(); l.renewAt.IsZero() || time.Now().Before(l.renewAt) {
			return l, 0
		}
		go l.Close() // TLS may wait to say goodbye
	}
	return nil, 0
}

// put keeps a connection whose answer has been read whole, and notes the throttle in that answer.
func (p *pool) put(l *link) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		go l.Close()
		return
	}
	if p.idle == nil {
		p.idle, p.throttled = map[line][]*link{}, map[line]time.Time{}
	}
	throttle := time.Duration(max(l.throttleMillis, 0)) * time.Millisecond
	if l.throttleMillis = 0; throttle > 0 {
		if until := time.Now().Add(throttle); until.After(p.throttled[l.line]) {
			p.throttled[l.line] = until
		}
	}
	if l.expiry == nil {
		l.expiry = time.AfterFunc(idleTimeout, func() { p.drop(func(idle *link) bool { return idle == l }) })
	}
	l.expiry.Reset(throttle + idleTimeout)
	p.idle[l.line] = append(p.idle[l.line], l)
}

// drop closes the idle connections that match.
func (p *pool) drop(match func(*link) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for on, idle := range p.idle {
		p.idle[on] = slices.DeleteFunc(idle, func(l *link) bool {
			if !match(l) {
				return false
			}
			l.expiry.Stop()
			go l.Close()
			return true
		})
		if len(p.idle[on]) == 0 {
			delete(p.idle, on)
		}
	}
}

func (p *pool) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.drop(func(*link) bool { return true })
}
