package kafka

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
)

func TestRecordsArriveUnchanged(t *testing.T) {
	r := anyRig(t)
	want := []Record{
		{Offset: 0, Key: []byte("tombstone")},
		{Offset: 1, Value: []byte("no key")},
		{Offset: 2, Key: []byte{}, Value: []byte{}},
		{Offset: 3, Key: []byte{0, 255}, Value: []byte("é"), Headers: []Header{{"a", []byte("1")}, {"a", nil}, {"", []byte{}}}},
		{Offset: 4, Headers: []Header{{"b", []byte("2")}}},
	}
	var b Batch
	for _, record := range want {
		b.Add(record.Key, record.Value, record.Headers...)
	}
	wantRecords(t, slices.Collect(b.All()), want)

	p := r.producer("")
	for _, batch := range []*Batch{&b, {}} {
		if end, err := p.Send(r.ctx, r.part, batch); end != 5 || err != nil {
			t.Fatalf("sending %d records gave %d, %v; want the end 5", batch.Len(), end, err)
		}
	}
	got := r.committed(r.part)
	for i := range got {
		got[i].Time = 0
	}
	wantRecords(t, got, want)
}

func TestOnlyCommittedTransactionsAreRead(t *testing.T) {
	r := anyRig(t)
	random := rand.New(rand.NewPCG(1, 2))
	producers := []*Producer{r.producer("a"), r.producer("b"), r.producer("c")}
	open := make([][]string, len(producers))
	var want []string
	for _, value := range numbered(150, 3) {
		i := random.IntN(len(producers))
		r.stage(producers[i], value)
		open[i] = append(open[i], value)
		switch random.IntN(4) {
		case 0:
			check(t, producers[i].Commit(r.ctx))
			want, open[i] = append(want, open[i]...), nil
		case 1:
			check(t, producers[i].Abort(r.ctx))
			open[i] = nil
		}
	}
	for _, p := range producers {
		check(t, p.Abort(r.ctx))
	}
	slices.Sort(want)
	all := r.committed(r.part)
	if got := valuesOf(all); !slices.Equal(got, want) {
		t.Fatalf("read %v, want %v", got, want)
	}

	// A reader may start anywhere, inside an aborted transaction too.
	end := all[len(all)-1].Offset + 1
	for from := range end {
		wantRecords(t, r.read(r.part, from, end), slices.DeleteFunc(slices.Clone(all), func(x Record) bool { return x.Offset < from }))
	}
}

func TestOneTransactionSpansPartitions(t *testing.T) {
	r := anyRig(t)
	parts := []Partition{r.part, {Topic: r.part.Topic, Index: 1}, r.newTopic(nil)}
	p := r.producer("a")
	for _, value := range []string{"first", "aborted", "last"} {
		check(t, p.Begin(r.ctx, parts[0])) // Send adds the others
		var sends errgroup.Group
		for _, part := range parts {
			sends.Go(func() error {
				_, err := p.Send(r.ctx, part, batchOf(value))
				return err
			})
		}
		check(t, sends.Wait())
		if value == "aborted" {
			check(t, p.Abort(r.ctx))
		} else {
			check(t, p.Commit(r.ctx))
		}
	}
	for _, part := range parts {
		r.wantValues(part, "first", "last")
	}
}

func TestEmptyTransactions(t *testing.T) {
	r := anyRig(t)
	p := r.producer("a")
	check(t, p.Begin(r.ctx))
	check(t, p.Commit(r.ctx))
	check(t, p.Begin(r.ctx, r.part))
	check(t, p.Abort(r.ctx))
	_, err := p.Send(r.ctx, r.part, batchOf("outside"))
	wantMessage(t, err, "must Begin")
	r.commit(p, "inside")
	r.wantValues(r.part, "inside")
}

func TestANewProducerFencesTheOld(t *testing.T) {
	r := anyRig(t)
	for name, act := range map[string]func(*Producer) error{
		"send":   func(p *Producer) error { _, err := p.Send(r.ctx, r.part, batchOf("zombie")); return err },
		"begin":  func(p *Producer) error { return p.Begin(r.ctx, Partition{Topic: r.part.Topic, Index: 1}) },
		"commit": func(p *Producer) error { return p.Commit(r.ctx) },
	} {
		old := r.producer(name)
		r.stage(old, "left open")
		successor := r.producer(name)
		wantError(t, act(old), ErrFenced)
		wantError(t, old.Commit(r.ctx), ErrFenced)
		r.commit(successor, "kept")
	}
	r.wantValues(r.part, "kept", "kept", "kept")
}

func TestBatchesAreSplitToFit(t *testing.T) {
	for name, test := range map[string]struct {
		config map[string]string
		values []string
	}{
		"the default limit": {nil, numbered(30_000, 150)},
		"a low limit":       {map[string]string{"max.message.bytes": "2000"}, numbered(200, 150)},
	} {
		t.Run(name, func(t *testing.T) {
			r := anyRig(t)
			r.part = r.newTopic(test.config)
			p := r.producer("a")
			r.stage(p, test.values...)
			check(t, p.Abort(r.ctx))
			r.commit(p, test.values...)
			r.wantValues(r.part, test.values...)
		})
	}
}

func TestARecordThatCannotFit(t *testing.T) {
	r := anyRig(t)
	r.part = r.newTopic(map[string]string{"max.message.bytes": "2000"})
	p := r.producer("a")
	check(t, p.Begin(r.ctx, r.part))
	_, err := p.Send(r.ctx, r.part, batchOf("a", "b", strings.Repeat("x", 3000), "unsent"))
	wantError(t, err, ErrTooLarge)
	if large := new(*TooLargeError); !errors.As(err, large) || (*large).Index != 2 {
		t.Fatalf("%v does not name record 2", err)
	}
	r.commit(p, "c")
	r.wantValues(r.part, "a", "b", "c")
}

func BenchmarkFrameAndDecode(b *testing.B) {
	batch := batchOf(numbered(10_000, 60)...)
	var frame []byte
	b.ReportAllocs()
	for b.Loop() {
		frame = batch.frame(frame[:0], 0, batch.Len(), stamp{})
		_, _, err := decodeBatches(frame[4:], 0, nil)
		check(b, err)
	}
	b.ReportMetric(float64(b.N*batch.Len())/b.Elapsed().Seconds(), "records/s")
}
