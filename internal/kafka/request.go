package kafka

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

const (
	// correlationID can be constant: a connection carries one request at a
	// time, and is closed if that fails.
	correlationID    = 1
	maxResponseBytes = 256 << 20
)

// A route picks the broker for a request from the Transport's cached metadata.
type route func(protocol.Cluster) (protocol.Broker, error)

func anyBroker(protocol.Cluster) (protocol.Broker, error) { return protocol.Broker{ID: -1}, nil }

func controller(cluster protocol.Cluster) (protocol.Broker, error) {
	return protocol.Broker{ID: cluster.Controller}, nil
}

func brokerByID(id int32) route {
	return func(protocol.Cluster) (protocol.Broker, error) { return protocol.Broker{ID: id}, nil }
}

func leaderOf(p Partition) route {
	return func(cluster protocol.Cluster) (protocol.Broker, error) {
		partition, known := cluster.Topics[p.Topic].Partitions[int32(p.Index)]
		if !known {
			return protocol.Broker{}, kafkago.UnknownTopicOrPartition
		}
		leader, alive := cluster.Brokers[partition.Leader]
		if !alive {
			return protocol.Broker{}, kafkago.LeaderNotAvailable
		}
		return leader, nil
	}
}

// layout returns the Transport's cached metadata, which it shows only to a
// route. It sends nothing, and knows no topic while the cluster is out of reach.
func (c *Client) layout(ctx context.Context) (cached protocol.Cluster) {
	look := func(cluster protocol.Cluster) (protocol.Broker, error) {
		cached = cluster
		return protocol.Broker{}, errors.ErrUnsupported
	}
	_, _ = c.roundTrip(ctx, &exchange{key: protocol.Metadata, to: look}, 0)
	return cached
}

// An exchange is a request that the Transport only carries. Given a bare
// message, it would answer from its cache, look the coordinator up each time,
// or decode records in its own way.
type exchange struct {
	key     protocol.ApiKey
	to      route
	talk    func(conn io.ReadWriter, version int16) (any, error)
	version int16 // the newest that kafka-go and the broker share
}

func (e *exchange) ApiKey() protocol.ApiKey { return e.key } //nolint:revive // kafka-go spells it so

func (e *exchange) Broker(c protocol.Cluster) (protocol.Broker, error) { return e.to(c) }
func (e *exchange) Prepare(version int16)                              { e.version = version }
func (e *exchange) Required(map[protocol.ApiKey]int16) bool            { return true }

func (e *exchange) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	value, err := e.talk(conn, e.version)
	return reply{Message: e, value: value}, err
}

// A reply hides a response from the Transport, which on seeing some types waits
// for its cache, or panics because the request is not one of its own.
type reply struct {
	protocol.Message
	value any
}

// roundTrip makes one attempt, which the broker may hold for wait. After an
// error the Transport may still be running e.talk.
func (c *Client) roundTrip(ctx context.Context, e *exchange, wait time.Duration) (any, error) {
	if c.life.Err() != nil {
		return nil, errClosed
	}
	ctx, cancel := context.WithTimeout(ctx, c.requestTimeout+wait)
	defer cancel()
	defer context.AfterFunc(c.life, cancel)()

	answer, err := c.transport.RoundTrip(ctx, c.bootstrap, e)
	switch {
	case err == nil:
		return answer.(reply).value, nil
	case c.life.Err() != nil:
		c.transport.CloseIdleConnections() // this call may have reopened the pool
		return nil, errClosed
	case ctx.Err() != nil:
		return nil, errSilent
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, fmt.Errorf("%w: %w", errSilent, err)
	default:
		return nil, err
	}
}

// ask makes one attempt with a message that kafka-go encodes and decodes.
func ask[R protocol.Message](ctx context.Context, c *Client, to route, request protocol.Message) (R, error) {
	talk := func(conn io.ReadWriter, version int16) (any, error) {
		return protocol.RoundTrip(conn, version, correlationID, clientID, request)
	}
	answer, err := c.roundTrip(ctx, &exchange{key: request.ApiKey(), to: to, talk: talk}, 0)
	response, _ := answer.(R)
	return response, err
}

// readResponse reads one response whole, into memory of its own.
func readResponse(conn io.Reader) (*cursor, error) {
	var head [8]byte
	if _, err := io.ReadFull(conn, head[:]); err != nil {
		return nil, err
	}
	size, id := binary.BigEndian.Uint32(head[:]), binary.BigEndian.Uint32(head[4:])
	if size < 4 || size > maxResponseBytes || id != correlationID {
		return nil, fmt.Errorf("%w: response %d has %d bytes", errMalformed, id, size)
	}
	body := responseBuffer(int(size - 4))
	if _, err := io.ReadFull(conn, body); err != nil {
		return nil, err
	}
	return &cursor{rest: body}, nil
}

// spareResponses keeps large buffers for another use. A backlog would otherwise make more garbage
// in its fetches than in all the rest.
var spareResponses = make(chan []byte, 2)

const largeResponse = FetchBytes / 4

func responseBuffer(size int) []byte {
	if size < largeResponse || size > 2*FetchBytes {
		return make([]byte, size)
	}
	select {
	case spare := <-spareResponses:
		if cap(spare) >= size {
			return spare[:size]
		}
	default:
	}
	return make([]byte, size, size+size/8)
}

func recycleResponse(buffer []byte) {
	if len(buffer) >= largeResponse && len(buffer) <= 2*FetchBytes {
		select {
		case spareResponses <- buffer:
		default:
		}
	}
}
