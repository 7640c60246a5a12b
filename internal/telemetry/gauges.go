package telemetry

import (
	"context"
	"errors"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"coppice/internal/group"
	"coppice/internal/stream"
)

// gauge is a measurement that follows from a shard's status.
type gauge struct {
	name, unit, description string
	value                   func(s *stream.Status) float64
}

var gauges = []gauge{
	{"coppice.ready", "", "1 while queries are answered.",
		func(s *stream.Status) float64 { return oneIf(s.Ready) }},
	{"coppice.standby", "", "1 while this process follows the shard for another.",
		func(s *stream.Status) float64 { return oneIf(s.Role == group.Standby) }},
	{"coppice.kafka.up", "", "1 while the consumer group's coordinator answers.",
		func(s *stream.Status) float64 { return oneIf(s.InGroup) }},
	{"coppice.restore.progress", "", "Part of the output that recovery has read, from 0 to 1.",
		func(s *stream.Status) float64 { return max(s.Restored, oneIf(s.Ready)) }},
	{"coppice.epoch", "", "The last committed epoch.",
		func(s *stream.Status) float64 { return float64(s.Summary.Epoch) }},
	{"coppice.lag", "", "Input offsets beyond the last committed epoch.",
		func(s *stream.Status) float64 { return float64(s.Lag) }},
	{"coppice.vertices", "", "Vertices in the graph.",
		func(s *stream.Status) float64 { return float64(s.Summary.Vertices) }},
	{"coppice.edges", "", "Edges in the graph.",
		func(s *stream.Status) float64 { return float64(s.Summary.Edges) }},
	{"coppice.forests", "", "Forests in use.",
		func(s *stream.Status) float64 { return float64(s.Summary.Forests) }},
	{"coppice.arboricity.at_least", "", "The lower bound that the witness proves.",
		func(s *stream.Status) float64 { return float64(s.Summary.ArboricityAtLeast) }},
	{"coppice.colours", "", "Colours in use.",
		func(s *stream.Status) float64 { return float64(s.Summary.Colours) }},
	{"coppice.groups", "", "Dense groups, or 0 without --groups.", groupCount},
	{"coppice.groups.lag", "", "Committed epochs since the one whose groups are published.",
		func(s *stream.Status) float64 { return float64(s.GroupsLag()) }},
	{"coppice.implicit.cached", "", "Implicit colours in Redis.",
		func(s *stream.Status) float64 { return float64(s.Cached) }},
	{"coppice.redis.up", "", "1 while Redis is kept up to date.",
		func(s *stream.Status) float64 { return oneIf(s.Ready && s.RedisFault == nil) }},
	{"coppice.redis.lag", "", "Committed epochs that are not in Redis.",
		func(s *stream.Status) float64 { return oneIf(s.Ready) * float64(s.Summary.Epoch-s.RedisEpoch) }},
	{"coppice.checkpoint.failing", "", "1 if the last attempt at a checkpoint failed.",
		func(s *stream.Status) float64 { return oneIf(s.CheckpointFault != nil) }},
	{"coppice.warnings.grave", "", "Warnings that the graph is likely wrong, or is going to be.", graveWarnings},
	{"coppice.checkpoint.age", "s", "Time since the last checkpoint, or 0 if nothing has changed since.", checkpointAge},
}

// Watch reports the shards' statuses at every collection.
func (m *Telemetry) Watch(statuses func() []stream.Status) error {
	counter := func(name, description string) (metric.Int64ObservableCounter, error) {
		return m.meter.Int64ObservableCounter(name, metric.WithDescription(description))
	}
	redisFaults, errFaults := counter("coppice.redis.retries", "Faults of Redis, each followed by an attempt to repair it.")
	hits, errHits := counter("coppice.implicit.hits", "Implicit colours that were asked for and cached.")
	misses, errMisses := counter("coppice.implicit.misses", "Implicit colours that were asked for and had to be worked out.")
	err := errors.Join(errFaults, errHits, errMisses)
	if err != nil {
		return err
	}
	all := []metric.Observable{redisFaults, hits, misses}
	instruments := make([]metric.Float64ObservableGauge, len(gauges))
	for i, g := range gauges {
		instruments[i], err = m.meter.Float64ObservableGauge(g.name, metric.WithUnit(g.unit), metric.WithDescription(g.description))
		if err != nil {
			return err
		}
		all = append(all, instruments[i])
	}
	_, err = m.meter.RegisterCallback(func(_ context.Context, o metric.Observer) error {
		now := statuses()
		for shard, status := range now {
			if status.Role == group.Elsewhere {
				continue
			}
			var labels []attribute.KeyValue
			if len(now) > 1 {
				labels = append(labels, attribute.Int("shard", shard))
			}
			o.ObserveInt64(redisFaults, status.RedisFaults, metric.WithAttributes(labels...))
			o.ObserveInt64(hits, status.Hits, metric.WithAttributes(labels...))
			o.ObserveInt64(misses, status.Misses, metric.WithAttributes(labels...))
			for i, g := range gauges {
				o.ObserveFloat64(instruments[i], g.value(&status), metric.WithAttributes(labels...))
			}
		}
		return nil
	}, all...)
	return err
}

func groupCount(s *stream.Status) float64 {
	if s.Summary.Groups == nil {
		return 0
	}
	return float64(*s.Summary.Groups)
}

func graveWarnings(s *stream.Status) (n float64) {
	for _, w := range s.Warnings {
		n += oneIf(w.Grave)
	}
	return n
}

func checkpointAge(s *stream.Status) float64 {
	if s.CheckpointTime.IsZero() || s.CheckpointEpoch == s.Summary.Epoch {
		return 0
	}
	return time.Since(s.CheckpointTime).Seconds()
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
