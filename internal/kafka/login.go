package kafka

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
)

// ErrCredentials marks an error from a SASL mechanism that Dial should not wait out.
var ErrCredentials = errors.New("no usable credentials")

// Renewable is a SASL mechanism whose credentials change while it is in use. Once Dial has
// succeeded, its failures are retried, as the next credentials may be good.
type Renewable interface {
	sasl.Mechanism
	// Refused says that a broker has refused the credentials of a session.
	Refused(sasl.StateMachine)
}

// loginError is a fault of the credentials, and so says nothing of the broker's other connections.
type loginError struct{ error }

func (e loginError) Unwrap() error { return e.error }

// longestSession keeps a broker's "never" from overflowing a Duration.
const longestSession = 24 * time.Hour

// logIn takes a broker that hangs up for one that is stopping, not for a refusal.
func (c *Client) logIn(ctx context.Context, l *link) error {
	host, port, _ := net.SplitHostPort(l.line.address) // it has been dialled
	number, _ := strconv.Atoi(port)
	ctx = sasl.WithMetadata(ctx, &sasl.Metadata{Host: host, Port: number})
	session, message, err := c.sasl.Start(ctx)
	if err != nil {
		return c.loginFailed(nil, err)
	}
	offer, err := call[*saslhandshake.Response](l, &saslhandshake.Request{Mechanism: c.sasl.Name()})
	if err != nil {
		return err
	}
	if err := brokerError(offer.ErrorCode, ""); err != nil {
		return fmt.Errorf("%s is not among %v: %w", c.sasl.Name(), offer.Mechanisms, err)
	}
	for done := false; !done; {
		sent := time.Now()
		answer, err := call[*saslauthenticate.Response](l, &saslauthenticate.Request{AuthBytes: message})
		if err != nil {
			return err
		}
		if err := brokerError(answer.ErrorCode, answer.ErrorMessage); err != nil {
			return c.loginFailed(session, err)
		}
		if millis := min(answer.SessionLifetimeMs, longestSession.Milliseconds()); millis > 0 {
			l.renewAt = sent.Add(time.Duration(millis) * time.Millisecond * 3 / 4)
		}
		if done, message, err = session.Next(ctx, answer.AuthBytes); err != nil {
			return c.loginFailed(session, err)
		}
	}
	return nil
}

// loginFailed takes the session that was refused, or nil if none could be started.
func (c *Client) loginFailed(session sasl.StateMachine, err error) error {
	mechanism, renewable := c.sasl.(Renewable)
	if renewable && session != nil {
		mechanism.Refused(session)
		err = permanentUnless(c.dialled, fmt.Errorf("the broker refused the token: %s", err.Error()))
	} else if errors.Is(err, ErrCredentials) {
		err = permanentUnless(c.dialled && renewable, err)
	}
	return loginError{err}
}

func permanentUnless(mayPass bool, err error) error {
	if mayPass {
		return err
	}
	return permanent{err}
}
