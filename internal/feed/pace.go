package feed

import (
	"context"
	"time"

	"coppice/internal/event"
	"coppice/internal/event/graphfile"
)

const (
	// maxCatchUp is the most lost time that a paced source makes up for. It
	// covers a late timer, and keeps a long stall from ending in a flood.
	maxCatchUp = 100 * time.Millisecond
	// maxInterval keeps an absurdly low rate from overflowing a Duration.
	maxInterval = 365 * 24 * time.Hour
)

// Pace returns a source that yields the events of src evenly, at rate a second,
// and fails once ctx ends. With a rate of 0 it returns src.
func Pace(ctx context.Context, src graphfile.Source, rate float64) graphfile.Source {
	if rate <= 0 {
		return src
	}
	return &pacer{ctx: ctx, src: src, interval: min(float64(time.Second)/rate, float64(maxInterval))}
}

// A pacer times each event from a fixed start, so that its errors do not add up.
type pacer struct {
	ctx      context.Context
	src      graphfile.Source
	interval float64 // nanoseconds
	start    time.Time
	passed   float64 // events since start
}

func (p *pacer) Next() (event.Event, error) {
	e, err := p.src.Next()
	if err != nil {
		return e, err
	}
	now := time.Now()
	wait := p.start.Add(time.Duration(p.passed * p.interval)).Sub(now)
	if wait < -maxCatchUp { // as at the first event
		p.start, p.passed = now, 0
	}
	p.passed++
	if wait > 0 {
		select {
		case <-time.After(wait):
		case <-p.ctx.Done():
		}
	}
	return e, p.ctx.Err()
}
