// Package cache mirrors a shard's colours in Redis:
//
//	{NAME}:colours   hash    vertex → colour
//	{NAME}:implicit  hash    vertex → implicit colour, for answers that still hold
//	{NAME}:epoch     string  the epoch that both describe
//	{NAME}:owner     string  the claim of the process that may write
//	{NAME}:staging   hash    the next :colours, while Replace fills it
//
// With more than one shard, each key ends in :SHARD. All shards share {NAME}:lease, which says what
// deployment has the name, and when it last gave a sign of life.
//
// Every write is one Lua script, or one transaction if it is large, which readers see whole or not at
// all. It checks the owner and the epoch and writes absolute values, so a write that comes twice,
// late, or from a replaced process does no harm. Redis is never the only copy: when it has lost data,
// calls return ErrStale and Replace repairs it.
package cache

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// A call may take baseTimeout, and timePerArgument more for each argument.
	baseTimeout     = 5 * time.Second
	timePerArgument = 50 * time.Microsecond
	// readTimeout is enough to copy tens of millions of colours.
	readTimeout = 2 * time.Minute
)

// ErrRefused marks a fault that waiting will not cure: a wrong password, certificate, permission or kind of server.
var ErrRefused = errors.New("refused")

// Client is a pool of connections to one Redis. It is safe for concurrent use,
// and no error from it holds a password.
type Client struct {
	redis     redis.UniversalClient
	address   string
	passwords []string
	timeout   time.Duration
	// noTransactions is set once the ACL has refused one.
	noTransactions atomic.Bool
}

// Close drops the connections.
func (c *Client) Close() { _ = c.redis.Close() }

// deadline bounds a call by its number of arguments.
func (c *Client) deadline(ctx context.Context, arguments int) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, c.timeout+time.Duration(arguments)*timePerArgument)
}

func (c *Client) run(ctx context.Context, script *redis.Script, keys []string, args []any) *redis.Cmd {
	ctx, cancel := c.deadline(ctx, len(args))
	defer cancel()
	return script.Run(ctx, c.redis, keys, args...)
}

// explain adds the operation and the server to err, if it is not nil.
func (c *Client) explain(op string, err error) error {
	if err == nil {
		return nil
	}
	// A server may quote the command it refuses, and that can be AUTH.
	for _, password := range c.passwords {
		if errors.As(err, new(redis.Error)) && password != "" && strings.Contains(err.Error(), password) {
			err = errors.New(strings.ReplaceAll(err.Error(), password, "***"))
		}
	}
	if cause := refusal(err); cause != "" {
		return fmt.Errorf("%s: Redis at %s: %w: %s: %w", op, c.address, ErrRefused, cause, err)
	}
	return fmt.Errorf("%s: Redis at %s: %w", op, c.address, err)
}

// refusal names the setting that err shows to be wrong, if there is one. Redis's errors are
// matched by their text, since the clients for clusters and sentinels flatten them.
func refusal(err error) string {
	has := func(part string) bool { return strings.Contains(err.Error(), part) }
	switch {
	case has("WRONGPASS"), has("NOAUTH"), has("invalid password"), has("without any password configured"):
		return "check the user name and password"
	case has("NOPERM"), has("can't run this command"):
		return "the user's ACL lacks a permission"
	case has("MOVED "):
		return "it is part of a cluster, so begin the URL with redis+cluster://"
	case has("cluster support disabled"):
		return "it is not a cluster, so begin the URL with redis://"
	case errors.As(err, new(*tls.CertificateVerificationError)), has("x509: "):
		return "its certificate is not trusted for this address"
	case has("remote error: tls:"):
		return "check the client certificate"
	case errors.As(err, new(tls.RecordHeaderError)):
		return "it does not speak TLS, so begin the URL with redis://"
	}
	return ""
}
