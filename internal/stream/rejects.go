package stream

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strconv"
	"time"

	"coppice/internal/kafka"
)

// The headers of a rejected record, after those that it came with.
const (
	reasonHeader    = "coppice-reason"
	topicHeader     = "coppice-topic"
	partitionHeader = "coppice-partition"
	offsetHeader    = "coppice-offset"
	// truncatedHeader gives the value's full length, on a record too large for the rejects topic.
	truncatedHeader = "coppice-truncated"

	originHeaders = 4
)

const (
	// keptBytes is what remains of the key, the value and the reason of a record that is too large.
	keptBytes = 256
	// rejectLogInterval is the least time between two warnings of rejected records.
	rejectLogInterval = 10 * time.Second
)

// addReject keeps a record unchanged, with the reason and its origin.
func addReject(batch *kafka.Batch, origin kafka.Partition, r *kafka.Record, reason error) {
	batch.Add(r.Key, r.Value, append(slices.Clip(r.Headers),
		kafka.Header{Key: reasonHeader, Value: []byte(reason.Error())},
		kafka.Header{Key: topicHeader, Value: []byte(origin.Topic)},
		kafka.Header{Key: partitionHeader, Value: []byte(strconv.Itoa(origin.Index))},
		kafka.Header{Key: offsetHeader, Value: []byte(strconv.FormatInt(r.Offset, 10))},
	)...)
}

// sendRejects sends rejected records in order, and cuts short those that the topic refuses whole.
func sendRejects(ctx context.Context, producer *kafka.Producer, p kafka.Partition, rejects *kafka.Batch) error {
	for cut := false; ; cut = true {
		_, err := producer.Send(ctx, p, rejects)
		refused, ok := errors.AsType[*kafka.TooLargeError](err)
		if !ok || cut && refused.Index == 0 {
			return err
		}
		unsent := new(kafka.Batch)
		for r := range rejects.All() {
			switch index := int(r.Offset); {
			case index == refused.Index:
				addTruncated(unsent, r)
			case index > refused.Index:
				unsent.Add(r.Key, r.Value, r.Headers...)
			}
		}
		rejects = unsent
	}
}

// addTruncated keeps the start of a rejected record, and the headers that lead to the original.
func addTruncated(batch *kafka.Batch, r kafka.Record) {
	cut := func(b []byte) []byte { return b[:min(len(b), keptBytes)] }
	headers := slices.Clone(ownHeaders(r))
	headers[0].Value = cut(headers[0].Value)
	headers = append(headers, kafka.Header{Key: truncatedHeader, Value: []byte(strconv.Itoa(len(r.Value)))})
	batch.Add(cut(r.Key), cut(r.Value), headers...)
}

// ownHeaders returns what addReject added to a record, the reason first.
func ownHeaders(r kafka.Record) []kafka.Header { return r.Headers[len(r.Headers)-originHeaders:] }

// rejectLog warns of rejected records without flooding the log.
type rejectLog struct {
	warned, alarmed time.Time
	// events and rejected count from the last verdict on whether nearly all are rejected.
	events, rejected int64
	nearlyAll        bool
}

// note reports whether nearly all of the latest records were rejected.
func (l *rejectLog) note(config Config, e *epoch) (nearlyAll bool) {
	const enough = 20
	was := l.nearlyAll
	l.events, l.rejected = l.events+e.report.Events(), l.rejected+e.report.Rejected
	if l.events >= enough {
		l.nearlyAll, l.events, l.rejected = 10*l.rejected >= 9*l.events, 0, 0
	}
	alarm := l.nearlyAll && !was && time.Since(l.alarmed) >= rejectLogInterval
	if e.rejects.Len() == 0 || !alarm && time.Since(l.warned) < rejectLogInterval {
		return l.nearlyAll
	}
	level, message := slog.LevelWarn, "records that cannot be read went to "
	if l.warned = time.Now(); l.nearlyAll {
		level, message, l.alarmed = slog.LevelError, "nearly all records are being rejected, so check --fields and the input's format; they went to ", l.warned
	}
	for r := range e.rejects.All() {
		config.Log.Log(context.Background(), level, message+config.Name+"."+rejectsTopic,
			"rejected", e.summary.Rejected, "events", e.summary.Events, "reason", string(ownHeaders(r)[0].Value))
		break
	}
	return l.nearlyAll
}
