package registry

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v4"

	"coppice/internal/event"
	"coppice/internal/output"
	"coppice/internal/warn"
)

const (
	frameBytes    = 5
	longestRetry  = 2 * time.Second
	firstRetryGap = 50 * time.Millisecond
)

// Decoder is an event.Decoder that also reads framed records. It is not safe for concurrent use.
type Decoder struct {
	*event.Decoder
	registry     *Registry
	onOutage     func(*OutageError)
	keys, values translation
}

// translation keeps the schema of the record before, which the next most likely has too.
type translation struct {
	last   transcoder
	lastID uint32
	json   []byte
}

// NewDecoder puts the registry, which may be nil, in front of events. If onOutage is set, Decode waits
// for the registry as long as it takes, and calls that with each fault and then with nil.
func (r *Registry) NewDecoder(events *event.Decoder, onOutage func(*OutageError)) *Decoder {
	return &Decoder{Decoder: events, registry: r, onOutage: onOutage}
}

// Decode is that of event.Decoder. An *OutageError is no reason to reject the record.
func (d *Decoder) Decode(ctx context.Context, key, value []byte, recordTime int64) (events []event.Event, err error) {
	if d.registry != nil && isFramed(key) {
		// Other keys start with a zero too, such as a long integer's. Only a tombstone needs its key.
		if json, err := d.translate(ctx, &d.keys, key); err == nil {
			key = json
		} else if IsOutage(err) {
			return nil, err
		}
	}
	if d.registry != nil && isFramed(value) {
		if value, err = d.translate(ctx, &d.values, value); err != nil {
			return nil, err
		}
	}
	return d.Decoder.Decode(key, value, recordTime)
}

// WarnOfOutages returns an onOutage that keeps a warning up for as long as one lasts.
func WarnOfOutages(warnings *warn.List) func(*OutageError) {
	const kind = "schema-registry-failing"
	return func(outage *OutageError) {
		if outage == nil {
			warnings.Clear(kind, "")
			return
		}
		w := output.Warning{
			Kind: kind, Grave: true,
			Problem: "the schema registry does not answer as one, so the input waits, and nothing is lost", Remedy: "bring it back, or correct --schema-registry",
		}
		if outage.Refused {
			w.Problem, w.Remedy = "the schema registry refuses the login, so the input waits, and nothing is lost", "correct --schema-registry-user and its password"
		}
		warnings.Raise(w, "why", outage)
	}
}

func isFramed(record []byte) bool { return len(record) > 0 && record[0] == 0 }

func (d *Decoder) translate(ctx context.Context, t *translation, record []byte) (json []byte, err error) {
	switch {
	case len(record) < frameBytes:
		return nil, errors.New("the record starts with a zero byte, but is too short for a schema's id")
	case len(record) > event.MaxRecordSize:
		return nil, fmt.Errorf("the record has %d bytes, and the limit is %d", len(record), event.MaxRecordSize)
	}
	if id := binary.BigEndian.Uint32(record[1:]); t.last == nil || id != t.lastID {
		if t.last, err = d.await(ctx, id); err != nil {
			return nil, err
		}
		t.lastID = id
	}
	if json, err = t.last(t.json[:0], record[frameBytes:]); err != nil {
		return nil, fmt.Errorf("the record does not fit schema %d: %w", t.lastID, err)
	}
	if t.json = json; len(json) == 0 {
		return nil, fmt.Errorf("the record has nothing after the id of schema %d", t.lastID)
	}
	return json, nil
}

func (d *Decoder) await(ctx context.Context, id uint32) (transcoder, error) {
	var retry backoff.BackOff
	for {
		found, err := d.registry.transcoder(ctx, id)
		outage, failed := errors.AsType[*OutageError](err)
		if !failed && retry != nil {
			d.onOutage(nil)
		}
		if !failed || d.onOutage == nil || ctx.Err() != nil {
			return found, err
		}
		if d.onOutage(outage); retry == nil {
			retry = backoff.NewExponentialBackOff(backoff.WithInitialInterval(firstRetryGap), backoff.WithMaxInterval(longestRetry), backoff.WithMaxElapsedTime(0))
		}
		select {
		case <-time.After(retry.NextBackOff()):
		case <-ctx.Done():
		}
	}
}
