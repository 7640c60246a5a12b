package kafka

import (
	"context"
	"encoding/binary"
	"math"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"
)

const (
	allReplicas = math.MaxUint16 // -1
	nullString  = math.MaxUint16 // -1

	// versionAt is where a request has its version, after its length and its key.
	versionAt = 6
)

// produced is a broker's verdict on one record batch.
type produced struct {
	base int64
	err  error
}

// produce makes one attempt to write the record batches in flight, and returns a verdict on each.
func (p *Producer) produce(ctx context.Context, load []*delivery) ([]produced, error) {
	first := load[0]
	request := p.appendProduceRequest(first.lane.request[:0], load)
	first.lane.request = request
	var response *produce.Response
	err := p.client.roundTrip(ctx, exchange{key: protocol.Produce, to: leaderOf(first.Partition), talk: func(l *link) error {
		version := l.versions[protocol.Produce]
		binary.BigEndian.PutUint16(request[versionAt:], uint16(version))
		if _, err := l.Write(request); err != nil {
			return err
		}
		id, answer, err := protocol.ReadResponse(l.Conn, protocol.Produce, version)
		if err != nil {
			return err
		}
		if id != correlationID {
			return errMalformed
		}
		response = answer.(*produce.Response)
		l.throttleMillis = response.ThrottleTimeMs
		return nil
	}})
	if err != nil {
		return nil, err
	}
	return verdicts(response, load)
}

// appendProduceRequest frames the records in the request itself, which kafka-go would copy twice
// more. The layout is that of versions 3 to 8. A topic's partitions are next to each other in load.
func (p *Producer) appendProduceRequest(out []byte, load []*delivery) []byte {
	order := binary.BigEndian
	out = order.AppendUint32(out, 0) // the length, filled in last
	out = order.AppendUint16(out, uint16(protocol.Produce))
	out = order.AppendUint16(out, 0) // the version, which depends on the connection
	out = order.AppendUint32(out, correlationID)
	out = appendNullable(out, clientID)
	out = appendNullable(out, p.transactionalID)
	out = order.AppendUint16(out, allReplicas)
	out = order.AppendUint32(out, uint32(brokerTimeout.Milliseconds()))

	count := func(at int) { order.PutUint32(out[at:], order.Uint32(out[at:])+1) }
	topics, partitions, now := len(out), 0, time.Now().UnixMilli()
	out = order.AppendUint32(out, 0)
	for i, d := range load {
		if i == 0 || d.Partition.Topic != load[i-1].Partition.Topic {
			count(topics)
			out = appendNullable(out, d.Partition.Topic)
			partitions, out = len(out), order.AppendUint32(out, 0)
		}
		count(partitions)
		out = order.AppendUint32(out, uint32(d.Partition.Index))
		out = d.Batch.frame(out, d.from, d.to, stamp{
			identity: d.lane.owner, sequence: d.lane.sequence, time: now, transactional: p.transactionalID != "",
			compression: p.client.compression,
		})
	}
	order.PutUint32(out, uint32(len(out)-4))
	return out
}

// appendNullable appends a string, or null for "".
func appendNullable(out []byte, s string) []byte {
	if s == "" {
		return binary.BigEndian.AppendUint16(out, nullString)
	}
	return append(binary.BigEndian.AppendUint16(out, uint16(len(s))), s...)
}

// verdicts puts a response in the order of load, which a broker need not keep.
func verdicts(response *produce.Response, load []*delivery) ([]produced, error) {
	byPartition := make(map[Partition]produced, len(load))
	for _, topic := range response.Topics {
		for _, result := range topic.Partitions {
			part := Partition{Topic: topic.Topic, Index: int(result.Partition)}
			byPartition[part] = produced{result.BaseOffset, brokerError(result.ErrorCode, result.ErrorMessage)}
		}
	}
	results := make([]produced, len(load))
	for i, d := range load {
		var answered bool
		if results[i], answered = byPartition[d.Partition]; !answered {
			return nil, errMalformed
		}
	}
	return results, nil
}
