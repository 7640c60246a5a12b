package stream

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/state"
)

// fetchWait is how long the broker holds a fetch while there is nothing to return.
const fetchWait = time.Second

// changelog reads a shard's committed output back.
type changelog struct {
	client *kafka.Client
	outputs
	// progress is told how many offsets each fetch has covered.
	progress func(offsets int64)
}

// lastSummary returns the newest committed summary, or nil if there is none. Any number of markers
// and aborted records may follow it, so the search goes backwards in growing steps.
func (c changelog) lastSummary(ctx context.Context) (*Summary, error) {
	first, end, err := c.client.Bounds(ctx, c.epochs)
	if err != nil {
		return nil, err
	}
	for step := int64(16); end > first; step *= 4 {
		var last *kafka.Record
		err := c.scan(ctx, c.epochs, end-step, end, func(r kafka.Record) error {
			last = &r
			return nil
		})
		if err != nil {
			return nil, err
		}
		if last != nil {
			summary, err := parseSummary(last.Value)
			if err != nil {
				return nil, fmt.Errorf("the last record of %s, at offset %d: %w", c.epochs.Topic, last.Offset, err)
			}
			return summary, nil
		}
		end -= step
	}
	return nil, nil
}

// checkEmpty fails if edges or colours were published although no summary is left.
func (c changelog) checkEmpty(ctx context.Context) error {
	errOrphan := fmt.Errorf("no summary in %s describes this record, so that topic was emptied or recreated: %s", c.epochs.Topic, startAfresh)
	for _, p := range []kafka.Partition{c.orientation, c.colours} {
		first, end, err := c.client.Bounds(ctx, p)
		if err != nil {
			return err
		}
		if err := c.scan(ctx, p, first, end, func(kafka.Record) error { return errOrphan }); err != nil {
			return err
		}
	}
	return nil
}

// rollForward takes a replica to the given offsets. After an error it can go on from where it got to.
func (c changelog) rollForward(ctx context.Context, r *replica, to Ends) error {
	w := ledgerWriter{ledger: r.ledger}
	read := func(p kafka.Partition, offset *int64, to int64, apply func(kafka.Record) error) error {
		err := c.scan(ctx, p, *offset, to, func(record kafka.Record) error {
			*offset = record.Offset
			return apply(record)
		})
		if err == nil {
			*offset = to
		}
		return err
	}
	if err := read(c.orientation, &r.read.Orientation, to.Orientation, w.edge); err != nil {
		return err
	}
	return read(c.colours, &r.read.Colours, to.Colours, w.colour)
}

// stable returns as much of ends as can be read now. A commit reaches one partition after another.
func (c changelog) stable(ctx context.Context, ends Ends) (Ends, error) {
	_, orientation, err := c.client.Bounds(ctx, c.orientation)
	if err != nil {
		return Ends{}, err
	}
	_, colours, err := c.client.Bounds(ctx, c.colours)
	return Ends{min(ends.Orientation, orientation), min(ends.Colours, colours)}, err
}

// scan visits the committed records that the broker still has in [from, to).
func (c changelog) scan(ctx context.Context, p kafka.Partition, from, to int64, visit func(kafka.Record) error) error {
	first, end, err := c.client.Bounds(ctx, p)
	if err != nil {
		return err
	}
	if end < to {
		return fmt.Errorf("%s ends at offset %d, but records up to %d were committed: the broker has lost them; %s",
			partitionName(p), end, to, startAfresh)
	}
	for offset := max(from, first); offset < to; {
		chunk, err := c.client.Fetch(ctx, p, offset, fetchWait)
		if err != nil {
			return fmt.Errorf("reading %s: %w", partitionName(p), err)
		}
		for _, r := range chunk.Records {
			if r.Offset >= to {
				break
			}
			if err := visit(r); err != nil {
				return fmt.Errorf("offset %d in %s: %w", r.Offset, partitionName(p), err)
			}
		}
		if c.progress != nil {
			c.progress(min(chunk.Next, to) - offset)
		}
		offset = chunk.Next
	}
	return nil
}

// errForeignRecord is a record in an output topic that no processor wrote.
var errForeignRecord = errors.New("the processor did not write this record; " + startAfresh)

// ledgerWriter decodes output records into a ledger: the inverse of the encoding in epoch.
type ledgerWriter struct {
	ledger   *state.Ledger
	from, to []byte // scratch
}

func (w *ledgerWriter) edge(r kafka.Record) error {
	if r.Value == nil {
		u, v, err := event.ParseKey(r.Key)
		if err != nil {
			return errForeignRecord
		}
		w.ledger.RemoveEdge(u, v)
		return nil
	}
	edge := state.Edge{From: w.from[:0], To: w.to[:0]}
	err := event.Members(r.Value, func(name, raw []byte) (err error) {
		switch string(name) {
		case "from":
			edge.From, err = event.Unquote(edge.From, raw)
		case "to":
			edge.To, err = event.Unquote(edge.To, raw)
		case "forest":
			edge.Forest, err = parseUint32(raw)
		case "count":
			edge.Count, err = parseUint32(raw)
		case "ts":
			edge.Time, edge.Timed = event.ParseTime(bytes.Trim(raw, `"`))
		}
		return err
	})
	if err != nil || len(edge.From) == 0 || len(edge.To) == 0 || string(edge.From) == string(edge.To) {
		return errForeignRecord
	}
	w.ledger.SetEdge(edge)
	w.from, w.to = edge.From, edge.To
	return nil
}

func (w *ledgerWriter) colour(r kafka.Record) error {
	if len(r.Key) == 0 {
		return errForeignRecord
	}
	if r.Value == nil {
		w.ledger.RemoveColour(r.Key)
		return nil
	}
	var colour uint32
	found := false
	err := event.Members(r.Value, func(name, raw []byte) (err error) {
		if string(name) == "colour" {
			colour, err = parseUint32(raw)
			found = true
		}
		return err
	})
	if err != nil || !found {
		return errForeignRecord
	}
	w.ledger.SetColour(r.Key, colour)
	return nil
}

func parseUint32(raw []byte) (uint32, error) {
	n, err := strconv.ParseUint(string(raw), 10, 32)
	return uint32(n), err
}
