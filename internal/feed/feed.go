// Package feed publishes a source of events through the client.
//
// One goroutine reads while another sends what has gathered. A fast source so
// fills large batches, and a slow one waits for no batch to fill.
package feed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"coppice/client"
	"coppice/internal/event"
	"coppice/internal/event/graphfile"
)

const (
	// linger is how long an event waits for others to share its batch.
	linger = 5 * time.Millisecond
	// readGrace is how long Send waits, when it stops early, for the source to return.
	readGrace = 250 * time.Millisecond
)

// writeGrace is how long a write may go on after the context has ended.
// To let it finish makes the count of sent events exact. Tests lengthen it.
var writeGrace = 5 * time.Second

// Options says how to send.
type Options struct {
	// Rate is in events a second; 0 is as fast as possible.
	Rate float64
	// OnBadLine, if set, hears of each line that cannot be read, and sending
	// goes on. If it is nil, the first such line stops Send.
	OnBadLine func(*graphfile.LineError)
}

// Send publishes the events of src, and returns how many Kafka acknowledged.
// If src fails, all that came before is sent first. If ctx ends, the events
// sent are the first so many, unless Kafka fails as well.
//
// Send does not wait for a source that is blocked, as on a quiet pipe: that
// call to Next may outlive it, and what it returns is dropped.
func Send(ctx context.Context, c *client.Client, src graphfile.Source, o Options) (sent int64, err error) {
	if err := c.Send(ctx); err != nil { // the topic is made even for no events
		return 0, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	queue, ended := newQueue(), make(chan struct{})
	var readErr error // set before the channels are closed
	go func() {
		defer close(ended)
		defer close(queue.added)
		readErr = read(ctx, Pace(ctx, src, o.Rate), queue, o.OnBadLine)
	}()
	if sent, err = drain(ctx, c, queue); err == nil {
		return sent, readErr
	}
	stop()
	select {
	case <-ended:
	case <-time.After(readGrace):
	}
	return sent, err
}

// read returns nil at the end of src.
func read(ctx context.Context, src graphfile.Source, queue *queue, onBadLine func(*graphfile.LineError)) error {
	var ids strings.Builder
	for ctx.Err() == nil {
		e, err := src.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if bad, ok := errors.AsType[*graphfile.LineError](err); ok && onBadLine != nil {
			onBadLine(bad)
			continue
		} else if err != nil {
			return err
		}
		if e.Copy.Count > 1 { // to copy it again would take edges that came after it
			return fmt.Errorf(`the deletion of %s is one partition's copy: give it once, without "copy" and "copies"`, event.Excerpt(e.U))
		}
		queue.put(ctx, convert(e, &ids))
	}
	return ctx.Err()
}

// convert keeps e's ids in a block of text, as two allocations for each event would slow the reader.
func convert(e event.Event, ids *strings.Builder) (converted client.Event) {
	if ids.Cap()-ids.Len() < len(e.U)+len(e.V) {
		ids.Reset()
		ids.Grow(64 << 10)
	}
	start := ids.Len()
	ids.Write(e.U)
	ids.Write(e.V)
	switch u, v := ids.String()[start:][:len(e.U)], ids.String()[start+len(e.U):]; {
	case e.Op == event.Insert:
		converted = client.Insert(u, v)
	case e.Op == event.Delete:
		converted = client.Delete(u, v)
	case e.AsV:
		converted = client.DeleteVertex(u).AsV()
	default:
		converted = client.DeleteVertex(u)
	}
	if e.Time == event.NoTime {
		return converted
	}
	return converted.At(time.UnixMicro(e.Time).Add(time.Nanosecond)) // so that the year 1 is not Go's zero time
}

// drain sends what the queue gathers, and returns nil once it is closed.
func drain(ctx context.Context, c *client.Client, queue *queue) (sent int64, err error) {
	writing, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(writeGrace, giveUp) })()
	for batch := []client.Event(nil); ctx.Err() == nil; sent += int64(len(batch)) {
		select {
		case <-ctx.Done():
			return sent, ctx.Err()
		case _, open := <-queue.added:
			if !open { // an event that was left would have had a signal before this
				return sent, nil
			}
		}
		if queue.len() < queueEvents/16 {
			time.Sleep(linger)
		}
		batch = queue.take(batch)
		if err := c.Send(writing, batch...); err != nil {
			if some := (interface{ Sent() int })(nil); errors.As(err, &some) {
				sent += int64(some.Sent())
			}
			return sent, err
		}
	}
	return sent, ctx.Err()
}
