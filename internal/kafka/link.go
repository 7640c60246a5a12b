package kafka

import (
	"context"
	"reflect"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
)

// A link is a connection that has logged in. It carries one request at a time.
type link struct {
	*protocol.Conn
	line     line
	versions map[protocol.ApiKey]int16 // the newest that kafka-go and the broker share
	offered  map[protocol.ApiKey]int16 // the broker's newest
	// renewAt is a little before the broker ends the session (KIP-368), or zero. From then on a new
	// connection takes its place. The broker still answers a request that it has begun.
	renewAt        time.Time
	throttleMillis int32       // in the last answer
	expiry         *time.Timer // runs while it is idle
}

// connect opens a connection, learns the broker's versions and logs in.
func (c *Client) connect(ctx context.Context, on line) (*link, error) {
	dialling, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	conn, err := c.open(dialling, "tcp", on.address)
	if err != nil {
		return nil, err
	}
	l := &link{Conn: protocol.NewConn(conn, clientID), line: on}
	err = l.within(ctx, connectTimeout, (*link).negotiate)
	if err == nil && c.sasl != nil {
		err = l.within(ctx, c.requestTimeout, func(l *link) error { return c.logIn(ctx, l) })
	}
	if err != nil {
		return nil, err
	}
	return l, nil
}

// within runs talk until ctx ends or the time is up. After an error the link is closed.
func (l *link) within(ctx context.Context, limit time.Duration, talk func(*link) error) error {
	_ = l.SetDeadline(time.Now().Add(limit)) // fails only on a closed connection, as talk then does
	stop := context.AfterFunc(ctx, func() { _ = l.Close() })
	err := talk(l)
	if !stop() {
		return errSilent
	}
	if err != nil {
		_ = l.Close()
	}
	return err
}

// call exchanges a message that kafka-go encodes and decodes.
func call[R protocol.Message](l *link, request protocol.Message) (response R, err error) {
	answer, err := protocol.RoundTrip(l.Conn, l.versions[request.ApiKey()], correlationID, clientID, request)
	if err != nil {
		return response, err
	}
	// kafka-go's responses share this field's name, but no method.
	if throttle := reflect.ValueOf(answer).Elem().FieldByName("ThrottleTimeMs"); throttle.IsValid() {
		l.throttleMillis = int32(throttle.Int())
	}
	return answer.(R), nil
}

func (l *link) negotiate() error {
	response, err := call[*apiversions.Response](l, &apiversions.Request{})
	if err != nil {
		return err
	}
	l.versions, l.offered = map[protocol.ApiKey]int16{}, map[protocol.ApiKey]int16{}
	for _, api := range response.ApiKeys {
		key := protocol.ApiKey(api.ApiKey)
		l.versions[key], l.offered[key] = key.SelectVersion(api.MinVersion, api.MaxVersion), api.MaxVersion
	}
	return brokerError(response.ErrorCode, "")
}
