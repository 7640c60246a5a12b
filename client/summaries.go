package client

import (
	"context"
	"errors"
	"fmt"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// partition returns a shard's partition of an output topic.
func (c *Client) partition(kind string, shard int) kafka.Partition {
	return kafka.Partition{Topic: output.Topic(c.name, kind), Index: shard}
}

// lastSummary returns a shard's newest summary, or nil, and the offset from which later ones come.
func (c *Client) lastSummary(ctx context.Context, shard int) (*output.Summary, int64, error) {
	p := c.partition(output.Epochs, shard)
	record, next, err := c.kafka.Last(ctx, p)
	if record == nil {
		return nil, next, err
	}
	summary, err := parseSummary(p, record)
	return summary, next, err
}

func parseSummary(p kafka.Partition, record *kafka.Record) (*output.Summary, error) {
	summary, err := output.ParseSummary(record.Value)
	if err != nil {
		return nil, fmt.Errorf("offset %d in %v: %w", record.Offset, p, err)
	}
	return summary, nil
}

// errNoDeployment keeps a misspelt name from passing for an empty graph.
var errNoDeployment = errors.New("no processor has run under this name")

// findLayout asks Kafka, and returns nil if no shard has published an epoch. The topics may have
// more partitions than there are shards, so only a summary can say.
func (c *Client) findLayout(ctx context.Context) (*layout, error) {
	epochs, err := c.kafka.Lookup(ctx, output.Topic(c.name, output.Epochs))
	if err != nil {
		return nil, err
	}
	if epochs.Partitions == 0 {
		return nil, fmt.Errorf("%w: there is no topic %s, so check Config.Name", errNoDeployment, output.Topic(c.name, output.Epochs))
	}
	var found *layout
	for shard := 0; shard < epochs.Partitions && found == nil; shard++ {
		summary, _, err := c.lastSummary(ctx, shard)
		if err != nil {
			return nil, err
		}
		if summary != nil {
			found = layoutOf(summary)
		}
	}
	c.known.Store(found)
	return found, nil
}

// awaitLayout waits for the deployment's first epoch.
func (c *Client) awaitLayout(ctx context.Context) (*layout, error) {
	for poll := newPoll(); ; {
		found, err := c.findLayout(ctx)
		switch {
		case found != nil:
			return found, nil
		case err != nil && !isGone(err) && !errors.Is(err, errNoDeployment): // a new topic may not have reached every broker
			return nil, err
		case poll.wait(ctx) != nil:
			return nil, fmt.Errorf("%s has no epoch yet, so check that a processor runs with --name %s: %w", output.Topic(c.name, output.Epochs), c.name, ctx.Err())
		}
	}
}
