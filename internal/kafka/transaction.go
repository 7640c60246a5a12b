package kafka

import (
	"context"
	"errors"
	"fmt"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/addpartitionstotxn"
	"github.com/segmentio/kafka-go/protocol/endtxn"
	"github.com/segmentio/kafka-go/protocol/findcoordinator"
	"github.com/segmentio/kafka-go/protocol/initproducerid"
)

const (
	noCoordinator = -1
	// notAttempted is the code of a partition skipped for another's fault.
	notAttempted = 55
)

// Begin opens a transaction, unless one is open, and adds parts to it in one
// request. Send adds any other partition, at the cost of a request each.
func (p *Producer) Begin(ctx context.Context, parts ...Partition) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.transactionalID == "" {
		return errors.New("a transaction needs a transactional id")
	}
	if err := p.usable(); err != nil {
		return err
	}
	if p.enrolled != nil {
		return p.spoil(p.enrol(ctx, parts...))
	}
	return p.spoil(p.open(ctx, parts))
}

// start is Begin with no regard for markers. p.mu is held.
func (p *Producer) start(ctx context.Context, parts []Partition) error {
	if p.enrolled == nil {
		if p.strayEnd {
			if err := p.disownStrayEnd(ctx); err != nil {
				return err
			}
		}
		p.enrolled = map[Partition]bool{}
	}
	return p.enrol(ctx, parts...)
}

// Commit commits the open transaction. Readers see it a moment later, when the
// coordinator has written its markers. After an error the outcome is unknown
// until NewProducer has settled it.
func (p *Producer) Commit(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.usable(); err != nil {
		return err
	}
	return p.spoil(p.end(ctx, true))
}

// Abort aborts the open transaction, if there is one.
func (p *Producer) Abort(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.spoil(p.end(ctx, false))
}

// end asks until it has an answer: the coordinator confirms an outcome that it has already reached.
func (p *Producer) end(ctx context.Context, commit bool) error {
	if len(p.enrolled) == 0 { // the coordinator knows of no transaction
		p.enrolled = nil
		return nil
	}
	request := &endtxn.Request{
		TransactionalID: p.transactionalID, ProducerID: p.identity.id, ProducerEpoch: p.identity.epoch, Committed: commit,
	}
	verb := "abort"
	if commit {
		verb = "commit"
	}
	err := p.coordinate(ctx, verb+" a transaction of "+p.transactionalID, func(ctx context.Context, to route) error {
		response, err := ask[*endtxn.Response](ctx, p.client, to, request)
		if err != nil {
			p.strayEnd = true
			return err
		}
		return brokerError(response.ErrorCode, "")
	})
	if err == nil {
		p.enrolled, p.committed = nil, commit
	}
	return err
}

// disownStrayEnd moves to the next producer epoch, so that an unanswered EndTxn
// that arrives late cannot end the next transaction half written.
func (p *Producer) disownStrayEnd(ctx context.Context) error {
	old := p.identity
	if err := p.register(ctx); err != nil {
		return err
	}
	// Kafka refuses this to a producer that has been replaced. kfake does not.
	if p.identity.id == old.id && p.identity.epoch != old.epoch+1 {
		return fmt.Errorf("%w: another producer has held %s", ErrFenced, p.transactionalID)
	}
	p.strayEnd = false
	return nil
}

// register takes a new producer epoch, naming the present one if p has one.
func (p *Producer) register(ctx context.Context) error {
	request := &initproducerid.Request{
		TransactionalID:      p.transactionalID,
		TransactionTimeoutMs: int32(p.timeout.Milliseconds()),
		ProducerID:           p.identity.id,
		ProducerEpoch:        p.identity.epoch,
	}
	op := "register a producer"
	if p.transactionalID != "" {
		op = "take the transactional id " + p.transactionalID
	}
	return p.coordinate(ctx, op, func(ctx context.Context, to route) error {
		response, err := ask[*initproducerid.Response](ctx, p.client, to, request)
		if err != nil {
			return err
		}
		if response.ErrorCode == 0 {
			p.identity = identity{id: response.ProducerID, epoch: response.ProducerEpoch}
		}
		return brokerError(response.ErrorCode, "")
	})
}

// enrol adds to the open transaction those of parts that are not yet in it.
func (p *Producer) enrol(ctx context.Context, parts ...Partition) error {
	request := &addpartitionstotxn.Request{
		TransactionalID: p.transactionalID, ProducerID: p.identity.id, ProducerEpoch: p.identity.epoch,
	}
	indexes := map[string][]int32{}
	for _, part := range parts {
		if !p.enrolled[part] {
			p.enrolled[part] = true // even if this fails: Abort must then reach the coordinator
			indexes[part.Topic] = append(indexes[part.Topic], int32(part.Index))
		}
	}
	if len(indexes) == 0 {
		return nil
	}
	for topic, list := range indexes {
		request.Topics = append(request.Topics, addpartitionstotxn.RequestTopic{Name: topic, Partitions: list})
	}
	return p.coordinate(ctx, "begin a transaction of "+p.transactionalID, func(ctx context.Context, to route) error {
		response, err := ask[*addpartitionstotxn.Response](ctx, p.client, to, request)
		if err != nil {
			return err
		}
		return p.enrolError(ctx, response)
	})
}

func (p *Producer) enrolError(ctx context.Context, response *addpartitionstotxn.Response) (err error) {
	for _, topic := range response.Results {
		for _, result := range topic.Results {
			if result.ErrorCode == 0 {
				continue
			}
			part := Partition{Topic: topic.Name, Index: int(result.PartitionIndex)}
			err = fmt.Errorf("%v: %w", part, brokerError(result.ErrorCode, ""))
			if result.ErrorCode != notAttempted {
				return p.client.explainUnknown(ctx, err, part)
			}
		}
	}
	return err
}

// coordinate retries a request to the transaction coordinator, which it looks
// up once and again after a fault. p.mu is held.
func (p *Producer) coordinate(ctx context.Context, op string, attempt func(context.Context, route) error) error {
	return p.client.retry(ctx, op, func(ctx context.Context) error {
		if p.transactionalID == "" {
			return attempt(ctx, anyBroker)
		}
		if p.coordinator == noCoordinator {
			var err error
			if p.coordinator, err = p.client.findCoordinator(ctx, p.transactionalID, kafkago.CoordinatorKeyTypeTransaction); err != nil {
				return err
			}
		}
		err := attempt(ctx, brokerByID(p.coordinator))
		if err != nil && !hasCode(err, kafkago.ConcurrentTransactions) {
			p.coordinator = noCoordinator
		}
		return err
	})
}

// findCoordinator returns the broker that coordinates a transactional id or a group.
func (c *Client) findCoordinator(ctx context.Context, key string, kind kafkago.CoordinatorKeyType) (int32, error) {
	response, err := ask[*findcoordinator.Response](ctx, c, anyBroker, &findcoordinator.Request{Key: key, KeyType: int8(kind)})
	if err == nil {
		err = brokerError(response.ErrorCode, response.ErrorMessage)
	}
	if err != nil {
		return noCoordinator, err
	}
	return response.NodeID, nil
}
