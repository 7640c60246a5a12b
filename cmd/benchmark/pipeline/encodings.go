package pipeline

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
	"google.golang.org/protobuf/encoding/protowire"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
	"coppice/internal/event"
)

// An encoding writes an event's body after the frame.
type encoding struct {
	name   string
	schema sr.Schema
	body   func(dst []byte, e event.Event) []byte
}

var encodings = []encoding{
	{"Avro", sr.Schema{Schema: `{"type":"record","name":"Edge","fields":[
		{"name":"op","type":{"type":"enum","name":"Op","symbols":["INSERT","DELETE"]}},{"name":"u","type":"string"},{"name":"v","type":"string"}]}`},
		func(dst []byte, e event.Event) []byte {
			dst = binary.AppendVarint(dst, int64(e.Op-event.Insert))
			dst = append(binary.AppendVarint(dst, int64(len(e.U))), e.U...)
			return append(binary.AppendVarint(dst, int64(len(e.V))), e.V...)
		}},
	{"Protobuf", sr.Schema{Type: sr.TypeProtobuf, Schema: `syntax = "proto3"; message Edge { enum Op { INSERT = 0; DELETE = 1; } Op op = 1; string u = 2; string v = 3; }`},
		func(dst []byte, e event.Event) []byte {
			dst = protowire.AppendVarint(protowire.AppendTag(append(dst, 0), 1, protowire.VarintType), uint64(e.Op-event.Insert))
			dst = protowire.AppendBytes(protowire.AppendTag(dst, 2, protowire.BytesType), e.U)
			return protowire.AppendBytes(protowire.AppendTag(dst, 3, protowire.BytesType), e.V)
		}},
}

// variant is one way to drain the same events.
type variant struct {
	name  string
	input testbed.Backlog
	flags []string
}

// Encodings compares drains of the first file as JSON, and behind a schema registry.
func (b *Bench) Encodings(ctx context.Context) error {
	registry := srfake.New()
	defer registry.Close()
	return b.withBacklog(ctx, b.Files[0], func(input testbed.Backlog) error {
		variants := []variant{{name: "JSON", input: input}}
		for i, e := range encodings {
			registry.SeedSchema(e.name, 1, i+1, e.schema)
			d := b.Bed.Deploy(b.Builds[0])
			defer d.Remove(ctx)
			if err := b.rewrite(ctx, input, d.Topic("events"), binary.BigEndian.AppendUint32([]byte{0}, uint32(i+1)), e); err != nil {
				return fmt.Errorf("writing %s: %w", e.name, err)
			}
			variants = append(variants, variant{e.name, testbed.Backlog{Topic: d.Topic("events"), Events: input.Events}, []string{"--schema-registry", registry.URL()}})
		}
		return b.compare(ctx, variants, versus.Target{AtLeast: 0.6})
	})
}

// Compression compares drains of the first file with each codec for the output.
func (b *Bench) Compression(ctx context.Context) error {
	return b.withBacklog(ctx, b.Files[0], func(input testbed.Backlog) error {
		var variants []variant
		for _, codec := range []string{"none", "snappy", "lz4", "zstd", "gzip"} {
			variants = append(variants, variant{codec, input, []string{"--kafka-compression", codec}})
		}
		return b.compare(ctx, variants, versus.Target{})
	})
}

// compare gives each variant's speed over the first's.
func (b *Bench) compare(ctx context.Context, variants []variant, target versus.Target) error {
	rates, err := versus.Alternate(variants, b.Rounds, func(v variant) (float64, error) {
		d := b.Bed.Deploy(b.Builds[0])
		defer d.Remove(ctx)
		cost, err := d.Drain(ctx, v.input, v.flags...)
		return drained{v.input.Events, cost}.rate(), err
	})
	if err != nil {
		return err
	}
	b.Table.Row(fmt.Sprintf("Drain of %s with %s, events/s", streamName(b.Files[0]), variants[0].name), versus.Figure(rates[:1]), 0, versus.Target{})
	for i := 1; i < len(variants); i++ {
		ratios := make([]float64, len(rates[i]))
		for round, rate := range rates[i] {
			ratios[round] = rate / rates[0][round]
		}
		b.Table.Row("Its speed with "+variants[i].name+" over that", versus.Figure{ratios}, 2, target)
	}
	return nil
}

// rewrite copies a backlog to a new topic, in another encoding.
func (b *Bench) rewrite(ctx context.Context, input testbed.Backlog, topic string, frame []byte, e encoding) error {
	if _, err := b.Bed.Admin.CreateTopic(ctx, 1, -1, nil, topic); err != nil {
		return err
	}
	client, err := b.Bed.Client(kgo.ConsumeTopics(input.Topic), kgo.DefaultProduceTopic(topic))
	if err != nil {
		return err
	}
	defer client.Close()
	decoder := event.NewDecoder(event.Fields{}, false)
	for left := input.Events; left > 0; {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return err
		}
		var records []*kgo.Record
		for r := range fetches.RecordsAll() {
			events, err := decoder.Decode(r.Key, r.Value, event.NoTime)
			if err != nil {
				return err
			}
			records = append(records, kgo.KeySliceRecord(r.Key, e.body(frame[:len(frame):len(frame)], events[0])))
		}
		if err := client.ProduceSync(ctx, records...).FirstErr(); err != nil {
			return err
		}
		left -= int64(len(records))
	}
	return nil
}
