package kafka

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	// correlationID can be constant: a connection carries one request at a
	// time, and is closed if that fails.
	correlationID    = 1
	maxResponseBytes = 256 << 20
)

// An exchange is one request and its answer.
type exchange struct {
	key protocol.ApiKey
	to  route
	// wait is how long the broker may hold the request.
	wait time.Duration
	talk func(*link) error
}

// roundTrip makes one attempt. Time under a throttle does not count as silence.
func (c *Client) roundTrip(ctx context.Context, e exchange) error {
	if c.life.Err() != nil {
		return errClosed
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(c.life, cancel)()

	l, err := c.linkFor(ctx, e)
	if err == nil {
		if err = l.within(ctx, c.requestTimeout+e.wait, e.talk); err == nil {
			c.pool.put(l)
			return nil
		}
		c.distrust(ctx, l.line.address)
	}
	switch {
	case c.life.Err() != nil:
		return errClosed
	case ctx.Err() != nil:
		return errSilent
	case errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, errSilent):
		return fmt.Errorf("%w: %w", errSilent, err)
	default:
		return err
	}
}

// linkFor returns a connection to the first broker that will do and can be reached. Failing that,
// it returns one of their errors: a lasting one, if there is any.
func (c *Client) linkFor(ctx context.Context, e exchange) (*link, error) {
	address, err := e.to(ctx, c)
	if err != nil {
		return nil, err
	}
	candidates := []string{address}
	if address == "" {
		candidates = c.directory.candidates()
	}
	for _, address := range candidates {
		on := lineFor(address, e.key)
		l, fault := c.pool.take(ctx, on)
		if l == nil && fault == nil {
			l, fault = c.connect(ctx, on)
		}
		if fault == nil {
			return l, nil
		}
		if errors.As(fault, new(loginError)) {
			return nil, fault
		}
		if c.distrust(ctx, address); err == nil || !retriable(fault) {
			err = fault
		}
	}
	return nil, err
}

// distrust follows a failed connection, unless the caller ended it. The broker's others have most
// likely failed too, and each would cost a retry.
func (c *Client) distrust(ctx context.Context, address string) {
	if ctx.Err() == nil {
		c.directory.demote(address)
		c.pool.drop(func(l *link) bool { return l.line.address == address })
	}
}

// ask makes one attempt with a message that kafka-go encodes and decodes.
func ask[R protocol.Message](ctx context.Context, c *Client, to route, request protocol.Message) (response R, err error) {
	err = c.roundTrip(ctx, exchange{key: request.ApiKey(), to: to, talk: func(l *link) (err error) {
		response, err = call[R](l, request)
		return err
	}})
	return response, err
}

// kmsgVersions are the last versions without tagged fields. Those for groups have static members.
var kmsgVersions = map[kmsg.Key]int16{
	kmsg.JoinGroup: 5, kmsg.SyncGroup: 3, kmsg.Heartbeat: 3, kmsg.LeaveGroup: 3, kmsg.OffsetCommit: 7, kmsg.OffsetForLeaderEpoch: 3,
}

// askKmsg makes one attempt with a message that kmsg encodes. kafka-go lacks OffsetForLeaderEpoch, and
// reads the fields of Heartbeat and LeaveGroup responses in the wrong order, so sees no error in them.
func (c *Client) askKmsg(ctx context.Context, to route, request kmsg.Request, wait time.Duration) (kmsg.Response, error) {
	request.SetVersion(kmsgVersions[kmsg.Key(request.Key())])
	frame := kmsg.NewRequestFormatter(kmsg.FormatterClientID(clientID)).AppendRequest(nil, request, correlationID)
	response := request.ResponseKind()
	return response, c.roundTrip(ctx, exchange{key: protocol.ApiKey(request.Key()), to: to, wait: wait, talk: func(l *link) error {
		if _, err := l.Write(frame); err != nil {
			return err
		}
		body, err := readResponse(l)
		if err != nil {
			return err
		}
		err = response.ReadFrom(body.rest)
		if throttled, ok := response.(kmsg.ThrottleResponse); ok {
			l.throttleMillis, _ = throttled.Throttle()
		}
		return err
	}})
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
