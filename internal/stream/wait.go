package stream

import (
	"context"
	"time"
)

// send waits for room in a queue, or for ctx to end.
func send[T any](ctx context.Context, queue chan<- T, value T) error {
	select {
	case queue <- value:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// receive waits for a value, or for ctx to end. A closed queue gives the zero value.
func receive[T any](ctx context.Context, queue <-chan T) (value T, err error) {
	select {
	case value = <-queue:
		return value, nil
	case <-ctx.Done():
		return value, ctx.Err()
	}
}

// signal leaves a signal in a channel with room for one, unless one is there.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// pause waits for d to pass, or for ctx to end.
func pause(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		return ctx.Err()
	}
	_, err := receive(ctx, time.After(d))
	return err
}

// outlive returns a context that ends a grace period after ctx does.
func outlive(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	forget := context.AfterFunc(ctx, func() {
		_ = pause(longer, grace)
		cancel()
	})
	return longer, func() {
		forget()
		cancel()
	}
}

// isClosed reports whether a channel that is only ever closed has been.
func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
