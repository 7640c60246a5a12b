// Package cache mirrors a shard's colours in Redis:
//
//	{NAME}:colours   hash    vertex → colour
//	{NAME}:implicit  hash    vertex → implicit colour, for answers that still hold
//	{NAME}:epoch     string  the epoch that both describe
//	{NAME}:owner     string  the claim of the process that may write
//	{NAME}:staging   hash    the next :colours, while Replace fills it
//
// With more than one shard, each key ends in :SHARD.
//
// Every write is one Lua script, which readers see whole or not at all. It
// checks the owner and the epoch and writes absolute values, so a script that
// is run twice, late, or by a replaced process does no harm. Redis is never the
// only copy: when it has lost data, calls return ErrStale and Replace repairs it.
package cache

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/redis/go-redis/v9/maintnotifications"
)

const (
	// A call may take baseTimeout, and timePerArgument more for each argument.
	baseTimeout     = 5 * time.Second
	timePerArgument = 50 * time.Microsecond
)

// errBadURL quotes nothing: in a URL that does not parse, any part may be the password.
var errBadURL = errors.New("the Redis URL must look like redis://[USER:PASSWORD@]HOST[:PORT][/DB] " +
	"(rediss:// for TLS), with special characters in the password percent-encoded")

// silenceLibrary stops go-redis from printing the errors that it also returns.
var silenceLibrary = sync.OnceFunc(logging.Disable)

// Client is a pool of connections to one Redis. It is safe for concurrent use,
// and no error from it holds the password.
type Client struct {
	redis   *redis.Client
	timeout time.Duration
}

// Connect reads a redis://, rediss:// or unix:// URL. It makes no connection
// until one is needed, so Redis may be down.
func Connect(rawURL string) (*Client, error) {
	options, err := redis.ParseURL(rawURL)
	if err != nil || splitsPassword(rawURL) {
		return nil, errBadURL
	}
	silenceLibrary()
	options.ContextTimeoutEnabled = true
	options.ReadTimeout, options.WriteTimeout = -1, -1 // each call sets its own deadline
	options.DialerRetries = 1                          // the command is retried anyway
	options.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	return &Client{redis: redis.NewClient(options), timeout: baseTimeout}, nil
}

// splitsPassword reports whether a bare # or ? in the password made its first part read as the host.
func splitsPassword(rawURL string) bool {
	u, err := url.Parse(rawURL)
	return err != nil || u.Opaque != "" || strings.Contains(u.Fragment+u.RawQuery, "@")
}

// Close drops the connections.
func (c *Client) Close() { _ = c.redis.Close() }

// Ping checks that Redis answers and accepts the credentials.
func (c *Client) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	return c.explain("ping", c.redis.Ping(ctx).Err())
}

// run runs a script under a deadline that grows with its arguments.
func (c *Client) run(ctx context.Context, script *redis.Script, keys []string, args []any) *redis.Cmd {
	ctx, cancel := context.WithTimeout(ctx, c.timeout+time.Duration(len(args))*timePerArgument)
	defer cancel()
	return script.Run(ctx, c.redis, keys, args...)
}

// explain adds the operation and the server to err, if it is not nil.
func (c *Client) explain(op string, err error) error {
	if err == nil {
		return nil
	}
	options := c.redis.Options()
	// A server may quote the command it refuses, and that can be AUTH.
	if errors.As(err, new(redis.Error)) && options.Password != "" && strings.Contains(err.Error(), options.Password) {
		err = errors.New(strings.ReplaceAll(err.Error(), options.Password, "***"))
	}
	return fmt.Errorf("%s: Redis at %s: %w", op, options.Addr, err)
}
