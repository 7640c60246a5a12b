// Package client sends events to a Coppice deployment, reads its colours and follows its graph. Every
// answer describes the end of an epoch: a batch of events, applied as a whole. See docs/client.md for
// shards, rights and faults.
//
// A Client is safe for concurrent use. Faults of Kafka that can pass are retried until the call's
// context ends, so give each call a deadline.
package client

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"coppice/internal/cache"
	"coppice/internal/kafka"
)

// patience is how long a query waits for a deployment that is not ready to answer it.
const patience = 10 * time.Second

var (
	errClosed  = errors.New("the client is closed")
	errNoRedis = errors.New("this call needs Config.Redis")
)

// Client is a connection to one deployment.
type Client struct {
	name   string
	kafka  *kafka.Client
	redis  *cache.Client // nil without Config.Redis
	api    *api          // nil without Config.HTTP
	sender *sender
	known  atomic.Pointer[layout] // nil until a summary has shown it
	trust  trust

	life context.Context // ends at Close
	stop context.CancelCauseFunc
}

// Dial connects, or fails in a few seconds. No processor need be running yet.
func Dial(ctx context.Context, c Config) (_ *Client, err error) {
	kafkaConfig, err := c.complete()
	if err != nil {
		return nil, err
	}
	client := &Client{name: c.Name}
	client.life, client.stop = context.WithCancelCause(context.Background())
	defer func() {
		if err != nil {
			client.Close()
		}
	}()
	if client.api, err = newAPI(c); err != nil {
		return nil, err
	}
	if c.Redis != "" {
		client.redis, err = cache.Connect(cache.Config{URL: c.Redis, Password: c.RedisPassword, SentinelPassword: c.SentinelPassword, TLS: c.RedisTLS})
		if err != nil {
			return nil, err
		}
		if _, err = client.redis.Shard(c.Name, 0, 1).OwnEpoch(ctx, nil); err != nil {
			return nil, err
		}
	}
	if client.kafka, err = kafka.Dial(ctx, kafkaConfig); err != nil {
		return nil, err
	}
	client.sender = newSender(client.kafka, c.Topic, c.Partitions)
	return client, nil
}

// Close ends the calls in progress, and gives up a pending write.
func (c *Client) Close() error {
	c.stop(errClosed)
	if c.kafka != nil {
		c.kafka.Close()
	}
	if c.redis != nil {
		c.redis.Close()
	}
	if c.api != nil {
		c.api.http.CloseIdleConnections()
	}
	return nil
}

// whileOpen returns a context that also ends at Close.
func (c *Client) whileOpen(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	if c.life.Err() != nil {
		cancel(errClosed)
	}
	detach := context.AfterFunc(c.life, func() { cancel(errClosed) })
	return ctx, func() {
		detach()
		cancel(nil)
	}
}

// ended says why ctx has ended, or returns nil. The error matches ctx.Err() unless the client was closed.
func ended(ctx context.Context) error {
	if errors.Is(context.Cause(ctx), errClosed) {
		return errClosed
	}
	return ctx.Err()
}

// A poll spaces the looks at something that gives no notice, by an eighth of the time spent so far.
type poll struct{ began time.Time }

func newPoll() poll { return poll{time.Now()} }

func (p poll) wait(ctx context.Context) error {
	select {
	case <-time.After(min(max(time.Since(p.began)/8, 500*time.Microsecond), 250*time.Millisecond)):
	case <-ctx.Done():
	}
	return ended(ctx)
}

// retry is wait for a query. It returns why, once the query has waited for long enough.
func (p poll) retry(ctx context.Context, why error) error {
	if time.Since(p.began) > patience {
		return why
	}
	if err := p.wait(ctx); err != nil {
		return errors.Join(err, why)
	}
	return nil
}

// explain readies an error for the caller. It puts the cause in place of whatever a call met because
// the client was closed, and a client's rights in place of a processor's.
func (c *Client) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case c.life.Err() != nil:
		return errClosed
	case strings.Contains(err.Error(), kafka.TopicRights):
		return denied{err}
	}
	return err
}

type denied struct{ error }

func (d denied) Unwrap() error { return d.error }

func (d denied) Error() string {
	return strings.ReplaceAll(d.error.Error(), kafka.TopicRights, "Write on the input topic, Create if it is absent, and Read on the deployment's topics that it reads")
}
