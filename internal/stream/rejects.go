package stream

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

const (
	// keptBytes is what remains of the key, the value and the reason of a record that is too large.
	keptBytes = 256
	// rejectLogInterval is the least time between two warnings of rejected records.
	rejectLogInterval = 10 * time.Second
)

// reject is a record that cannot be read.
type reject struct {
	kafka.Record
	origin  kafka.Partition
	reason  string
	keyless bool // its key is not its own
}

// newReject copies the record, so that one reject does not keep a whole fetch in memory.
func newReject(origin kafka.Partition, r *kafka.Record, reason error) reject {
	kept := kafka.Record{Offset: r.Offset, Key: bytes.Clone(r.Key), Value: bytes.Clone(r.Value)}
	for _, h := range r.Headers {
		kept.Headers = append(kept.Headers, kafka.Header{Key: h.Key, Value: bytes.Clone(h.Value)})
	}
	return reject{Record: kept, origin: origin, reason: reason.Error()}
}

// addTo adds the record unchanged, with the reason and its origin.
func (r reject) addTo(batch *kafka.Batch, more ...kafka.Header) {
	headers := slices.Concat(r.Headers, []kafka.Header{
		{Key: output.ReasonHeader, Value: []byte(r.reason)},
		{Key: output.TopicHeader, Value: []byte(r.origin.Topic)},
		{Key: output.PartitionHeader, Value: []byte(strconv.Itoa(r.origin.Index))},
		{Key: output.OffsetHeader, Value: []byte(strconv.FormatInt(r.Offset, 10))},
	})
	if r.keyless {
		headers = append(headers, kafka.Header{Key: output.KeylessHeader, Value: []byte("true")})
	}
	batch.Add(r.Key, r.Value, append(headers, more...)...)
}

// addTruncatedTo adds the start of the record, and the headers that lead to the original.
func (r reject) addTruncatedTo(batch *kafka.Batch) {
	length := kafka.Header{Key: output.TruncatedHeader, Value: []byte(strconv.Itoa(len(r.Value)))}
	r.Key, r.Value, r.reason, r.Headers = head(r.Key, keptBytes), head(r.Value, keptBytes), head(r.reason, keptBytes), nil
	r.addTo(batch, length)
}

func head[T string | []byte](text T, n int) T { return text[:min(len(text), n)] }

// keyed gives a record without a key one that no other has, so that compaction keeps it.
func (r reject) keyed() reject {
	if len(r.Key) == 0 {
		r.Key, r.keyless = fmt.Appendf(nil, "%v@%d", r.origin, r.Offset), true
	}
	return r
}

// sendRejects sends rejected records in order. It cuts short those that the topic refuses whole,
// and gives them keys if it demands them. It goes by refusals, as the settings may be hidden from it.
func sendRejects(ctx context.Context, producer *kafka.Producer, p kafka.Partition, rejects []reject) error {
	for cut, keyed := false, false; len(rejects) > 0; {
		var batch kafka.Batch
		for i, r := range rejects {
			if keyed {
				r = r.keyed()
			}
			if i == 0 && cut {
				r.addTruncatedTo(&batch)
			} else {
				r.addTo(&batch)
			}
		}
		_, err := producer.Send(ctx, p, &batch)
		if refused, ok := errors.AsType[*kafka.KeylessError](err); ok && !keyed {
			rejects, cut, keyed = rejects[refused.Index:], cut && refused.Index == 0, true
			continue
		}
		refused, ok := errors.AsType[*kafka.TooLargeError](err)
		if !ok || cut && refused.Index == 0 {
			return err
		}
		rejects, cut = rejects[refused.Index:], true
	}
	return nil
}

// rejectLog warns of rejected records without flooding the log.
type rejectLog struct {
	log             *slog.Logger
	topic           string
	warned, alarmed time.Time
	// events and rejected count from the last verdict on whether nearly all are rejected.
	events, rejected int64
	nearlyAll        bool
}

// note reports whether nearly all of the latest records were rejected.
func (l *rejectLog) note(e *epoch) (nearlyAll bool) {
	const enough = 20
	was := l.nearlyAll
	l.events, l.rejected = l.events+e.report.Events(), l.rejected+e.report.Rejected
	if l.events >= enough {
		l.nearlyAll, l.events, l.rejected = 10*l.rejected >= 9*l.events, 0, 0
	}
	alarm := l.nearlyAll && !was && time.Since(l.alarmed) >= rejectLogInterval
	if len(e.rejects) == 0 || !alarm && time.Since(l.warned) < rejectLogInterval {
		return l.nearlyAll
	}
	level, message := slog.LevelWarn, "records that cannot be read went to "
	if l.warned = time.Now(); l.nearlyAll {
		level, message, l.alarmed = slog.LevelError, "nearly all records are being rejected, so check --fields and the input's format; they went to ", l.warned
	}
	l.log.Log(context.Background(), level, message+l.topic, "rejected", e.summary.Rejected, "events", e.summary.Events, "reason", e.rejects[0].reason)
	return l.nearlyAll
}
