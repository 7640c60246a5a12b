package main

import (
	"context"
	"io"
	"time"

	"coppice/internal/event"
	"coppice/internal/event/graphfile"
)

// The demo's generated stream tells a story, in which dense rings form, are found and dissolve.
const (
	// storyGroups is the demo's --groups: a little above the 3 forests that the graph around the rings needs.
	storyGroups = 5
	// storyBatch makes enough epochs for the page's chart to show the opening.
	storyBatch = 2000
	// storyRate, in events a second, takes a ring through its life in half a minute.
	storyRate = 2500
	// attention is how long the story goes on after the page has last asked for news.
	attention = 3 * time.Second
)

// opening is the first events of a stream.
type opening struct {
	graphfile.Source
	left int
}

func (o *opening) Next() (event.Event, error) {
	if o.left--; o.left < 0 {
		return event.Event{}, io.EOF
	}
	return o.Source.Next()
}

// whileWatched holds a stream back while nobody looks, so that what the demo printed stays true.
type whileWatched struct {
	graphfile.Source
	ctx   context.Context
	looks <-chan struct{}
	until time.Time
}

func (w *whileWatched) Next() (event.Event, error) {
	if time.Now().After(w.until) {
		select {
		case <-w.looks:
			w.until = time.Now().Add(attention)
		case <-w.ctx.Done():
			return event.Event{}, w.ctx.Err()
		}
	}
	return w.Source.Next()
}

func (d *demo) watched() {
	select {
	case d.looks <- struct{}{}:
	default:
	}
}
