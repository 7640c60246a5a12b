package kafka

import (
	"context"
	"fmt"
	"net"
	"reflect"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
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
		err = l.within(ctx, c.requestTimeout, func(l *link) error { return l.logIn(ctx, c.sasl) })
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

// logIn takes a broker that hangs up for one that is stopping, not for a refusal.
func (l *link) logIn(ctx context.Context, mechanism sasl.Mechanism) error {
	host, port, _ := net.SplitHostPort(l.line.address) // it has been dialled
	number, _ := strconv.Atoi(port)
	ctx = sasl.WithMetadata(ctx, &sasl.Metadata{Host: host, Port: number})
	session, message, err := mechanism.Start(ctx)
	if err != nil {
		return err
	}
	offer, err := call[*saslhandshake.Response](l, &saslhandshake.Request{Mechanism: mechanism.Name()})
	if err != nil {
		return err
	}
	if err := brokerError(offer.ErrorCode, ""); err != nil {
		return fmt.Errorf("%s is not among %v: %w", mechanism.Name(), offer.Mechanisms, err)
	}
	for done := false; !done; {
		sent := time.Now()
		answer, err := call[*saslauthenticate.Response](l, &saslauthenticate.Request{AuthBytes: message})
		if err != nil {
			return err
		}
		if err := brokerError(answer.ErrorCode, answer.ErrorMessage); err != nil {
			return err
		}
		if millis := min(answer.SessionLifetimeMs, (24 * time.Hour).Milliseconds()); millis > 0 {
			l.renewAt = sent.Add(time.Duration(millis) * time.Millisecond * 3 / 4)
		}
		if done, message, err = session.Next(ctx, answer.AuthBytes); err != nil {
			return err
		}
	}
	return nil
}
