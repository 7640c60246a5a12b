package pipeline

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/cmd/benchmark/testbed"
)

// linger is the default of Kafka's own producer. It counts towards a latency.
const linger = 5 * time.Millisecond

// record is an event as the input topic carries it.
type record struct{ key, value []byte }

func verticesFor(edges int) int { return edges/4 + 16 }

// insertOf takes plain ids, in byte order.
func insertOf(u, v string) record {
	return record{fmt.Appendf(nil, "[%q,%q]", u, v), fmt.Appendf(nil, `{"op":"insert","u":%q,"v":%q}`, u, v)}
}

// distinctInserts returns a seeded random graph of n edges with an average degree near 8.
func distinctInserts(n int) []record {
	random, vertices := rand.New(rand.NewPCG(1, 2)), verticesFor(n)
	inserts, seen := make([]record, 0, n), make(map[string]bool, n)
	for len(inserts) < n {
		u, v := strconv.Itoa(random.IntN(vertices)), strconv.Itoa(random.IntN(vertices))
		if insert := insertOf(u, v); u < v && !seen[string(insert.key)] {
			seen[string(insert.key)], inserts = true, append(inserts, insert)
		}
	}
	return inserts
}

// recordsOf returns the records that producer send makes of a file.
func (b *Bench) recordsOf(ctx context.Context, file string) (records []record, err error) {
	err = b.withBacklog(ctx, file, func(input testbed.Backlog) error {
		return b.consume(ctx, input.Topic, func(r *kgo.Record) (bool, error) {
			records = append(records, record{slices.Clone(r.Key), slices.Clone(r.Value)})
			return int64(len(records)) == input.Events, nil
		})
	})
	return records, err
}

// fromTheMiddle returns the first file's first half, and as much of the rest as a steady stream takes.
func (b *Bench) fromTheMiddle(ctx context.Context) (earlier, live []record, err error) {
	records, err := b.recordsOf(ctx, b.Files[0])
	half := len(records) / 2
	return records[:half], records[half:min(len(records), half+b.steadyEvents(b.Rate))], err
}

func newSender(s *testbed.Service, options ...kgo.Opt) (*kgo.Client, error) {
	return s.Client(append(options, kgo.DefaultProduceTopic(s.Topic("events")), kgo.ProducerLinger(linger))...)
}

// A pace says when each record of a stream is due. At the zero pace, all are due already.
type pace struct {
	began time.Time
	rate  int
}

func (p pace) due(i int) time.Time {
	return p.began.Add(time.Duration(i) * time.Second / time.Duration(max(p.rate, 1)))
}

// send returns once the broker has every record.
func send(ctx context.Context, sender *kgo.Client, records []record, p pace) error {
	outcome := kgo.AbortingFirstErrPromise(sender)
	for i, r := range records {
		if wait := time.Until(p.due(i)); wait > 0 {
			time.Sleep(max(wait, time.Millisecond)) // shorter sleeps would spend a core on waking
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		sender.Produce(ctx, &kgo.Record{Key: r.key, Value: r.value}, outcome.Promise())
	}
	return outcome.Err()
}

// sendAtOnce sends records in one transaction, so that a running processor meets them as a backlog.
func sendAtOnce(ctx context.Context, s *testbed.Service, records []record) error {
	sender, err := newSender(s, kgo.TransactionalID(s.Topic("sender")))
	if err != nil {
		return err
	}
	defer sender.Close()
	if err := sender.BeginTransaction(); err != nil {
		return err
	}
	if err := send(ctx, sender, records, pace{}); err != nil {
		return err
	}
	return sender.EndTransaction(ctx, kgo.TryCommit)
}
