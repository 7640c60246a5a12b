package harness

import (
	"context"
	"crypto/rand"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
)

// client returns a new client, which partitions keyed records as Java's does.
func (d *Deployment) client(options ...kgo.Opt) *kgo.Client {
	d.t.Helper()
	client, err := kgo.NewClient(append(options,
		kgo.SeedBrokers(d.Brokers...),
		kgo.DefaultProduceTopic(d.Inputs[0]),
		kgo.MetadataMinAge(pollInterval),
		kgo.RetryBackoffFn(func(int) time.Duration { return pollInterval }),
		kgo.UnknownTopicRetries(-1),
		kgo.DisableClientMetrics(),
	)...)
	Must(d.t, err)
	return client
}

func (d *Deployment) context() context.Context {
	ctx, cancel := context.WithTimeout(d.t.Context(), patience)
	d.t.Cleanup(cancel)
	return ctx
}

// CreateInputs creates each input topic with the given number of partitions.
func (d *Deployment) CreateInputs(partitions int) {
	d.t.Helper()
	for _, topic := range d.Inputs {
		d.CreateTopic(topic, partitions, nil)
	}
}

// CreateTopic creates a topic, once any earlier one of that name is gone, and waits for its leaders.
func (d *Deployment) CreateTopic(topic string, partitions int, settings map[string]string) {
	d.t.Helper()
	config := map[string]*string{}
	for name, value := range settings {
		config[name] = &value
	}
	Eventually(d.t, func() error {
		_, err := d.Admin.CreateTopic(d.context(), int32(partitions), -1, config, topic)
		return err
	})
	d.kafka.PurgeTopicsFromClient(topic)
	d.ends(topic)
}

// AddPartitions widens the first input to a total, and waits until the broker shows it.
func (d *Deployment) AddPartitions(total int) {
	d.t.Helper()
	_, err := d.Admin.UpdatePartitions(d.context(), total, d.Inputs[0])
	Must(d.t, err)
	Eventually(d.t, func() error {
		if n := len(d.ends(d.Inputs[0])); n < total {
			return fmt.Errorf("%s still has %d partitions", d.Inputs[0], n)
		}
		return nil
	})
}

// RecreateTopic replaces a topic with an empty one.
func (d *Deployment) RecreateTopic(topic string) {
	d.t.Helper()
	_, err := d.Admin.DeleteTopic(d.context(), topic)
	Must(d.t, err)
	d.CreateTopic(topic, 1, nil)
}

// SendWith is Send through a new client with further options.
func (d *Deployment) SendWith(options []kgo.Opt, records ...*kgo.Record) {
	d.t.Helper()
	client := d.client(options...)
	defer client.Close()
	Must(d.t, client.ProduceSync(d.context(), records...).FirstErr())
}

// AwaitNoTransaction waits until no transaction is open on the epochs topic.
func (d *Deployment) AwaitNoTransaction() {
	d.t.Helper()
	d.ends(d.Topic("epochs"))
}

// Send publishes records, to the first input unless they name a topic.
func (d *Deployment) Send(records ...*kgo.Record) {
	d.t.Helper()
	Must(d.t, d.kafka.ProduceSync(d.context(), records...).FirstErr())
}

// SendInTransaction is Send inside a transaction, which it commits or aborts.
func (d *Deployment) SendInTransaction(end kgo.TransactionEndTry, records ...*kgo.Record) {
	d.t.Helper()
	client := d.client(kgo.TransactionalID(d.Name + "-input-" + rand.Text()))
	defer client.Close()
	Must(d.t, client.BeginTransaction())
	Must(d.t, client.ProduceSync(d.context(), records...).FirstErr())
	Must(d.t, client.EndTransaction(d.context(), end))
	d.ends(d.Inputs[0]) // wait for the markers
}

// ends waits until a topic has leaders and no open transaction, and returns the
// end of each partition. A transaction's markers land after its commit returns.
func (d *Deployment) ends(topic string) (ends map[int32]kadm.ListedOffset) {
	d.t.Helper()
	ctx := d.context()
	list := func(request func(context.Context, ...string) (kadm.ListedOffsets, error)) (map[int32]kadm.ListedOffset, error) {
		listed, err := request(ctx, topic)
		if err == nil {
			err = listed.Error()
		}
		return listed[topic], err
	}
	Eventually(d.t, func() error {
		written, err := list(d.Admin.ListEndOffsets)
		if err == nil {
			ends, err = list(d.Admin.ListCommittedOffsets)
		}
		if err != nil || len(ends) == 0 {
			return fmt.Errorf("%s has no offsets: %w", topic, err)
		}
		for index, end := range written {
			if ends[index].Offset < end.Offset {
				return fmt.Errorf("%s/%d has an open transaction", topic, index)
			}
		}
		return nil
	})
	return ends
}

// ReadInput returns the committed records of every input partition.
func (d *Deployment) ReadInput() map[audit.Partition][]audit.Record {
	d.t.Helper()
	input := map[audit.Partition][]audit.Record{}
	for _, topic := range d.Inputs {
		for index := range d.ends(topic) {
			input[audit.Partition{Topic: topic, Index: int(index)}] = d.Read(topic, index)
		}
	}
	return input
}

// Read returns the committed records of one partition.
func (d *Deployment) Read(topic string, partition int32) (records []audit.Record) {
	d.t.Helper()
	ctx, end := d.context(), d.ends(topic)[partition].Offset
	client := d.client(
		kgo.ConsumePartitions(map[string]map[int32]kgo.Offset{topic: {partition: kgo.NewOffset().AtStart()}}),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.KeepControlRecords(), // the last offset is usually a marker
		kgo.FetchMaxWait(100*time.Millisecond),
	)
	defer client.Close()
	for next := int64(0); next < end; {
		fetches := client.PollFetches(ctx)
		Must(d.t, fetches.Err())
		for _, r := range fetches.Records() {
			next = r.Offset + 1
			if !r.Attrs.IsControl() {
				records = append(records, auditRecord(r))
			}
		}
	}
	return records
}

func auditRecord(r *kgo.Record) audit.Record {
	record := audit.Record{Offset: r.Offset, Key: r.Key, Value: r.Value}
	if len(r.Headers) > 0 {
		record.Headers = map[string]string{}
	}
	for _, h := range r.Headers {
		record.Headers[h.Key] = string(h.Value)
	}
	return record
}
