package bearer

import (
	"context"
	"fmt"
	"sync"
	"time"
)

const (
	// issueTimeout bounds one request for a token.
	issueTimeout = 20 * time.Second
	// loginPatience is how long a login waits for that. It is under kafka.Dial's, so that the issuer gets the blame.
	loginPatience = 4 * time.Second
	// retryInterval spares an issuer that is failing, or whose tokens are being refused.
	retryInterval = time.Second
)

// cache shares a token among all logins, and renews it from half its life on. While the issuer is
// slow or down, the old token serves until it expires.
type cache struct {
	issuer string // for messages
	issue  func(context.Context) (token string, expires time.Time, err error)

	mu                       sync.Mutex
	current                  string
	issued, expires, renewAt time.Time
	fault                    error         // of the last request
	pending                  chan struct{} // closed when the request under way ends, or nil
}

func (c *cache) token(ctx context.Context) (string, error) {
	if pending, patience := c.renewIfDue(); pending != nil {
		select {
		case <-pending:
		case <-time.After(patience):
		case <-ctx.Done():
			return "", ctx.Err()
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case time.Now().Before(c.expires) || c.pending == nil && c.fault == nil: // the broker's clock may differ
		return c.current, nil
	case c.fault != nil:
		return "", fmt.Errorf("no token from %s: %w", c.issuer, c.fault)
	default:
		return "", fmt.Errorf("no token from %s: it has not answered in %v", c.issuer, loginPatience)
	}
}

// renewIfDue returns the request under way, if there is one, and how long to wait for it.
func (c *cache) renewIfDue() (pending <-chan struct{}, patience time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pending == nil && !time.Now().Before(c.renewAt) {
		c.pending = make(chan struct{})
		go c.renew()
	}
	if left := time.Until(c.expires); left > 0 {
		return c.pending, min(left/2, loginPatience/8)
	}
	return c.pending, loginPatience
}

// renew outlives the login that began it, since others wait for it too.
func (c *cache) renew() {
	ctx, cancel := context.WithTimeout(context.Background(), issueTimeout)
	defer cancel()
	token, expires, err := c.issue(ctx)

	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	if c.fault, c.renewAt = err, now.Add(retryInterval); err == nil {
		c.current, c.issued, c.expires = token, now, expires
		if life := expires.Sub(now); life > 0 {
			c.renewAt = now.Add(life / 2)
		}
	}
	close(c.pending)
	c.pending = nil
}

func (c *cache) discard(token string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if token == c.current && c.fault == nil {
		c.expires, c.renewAt = time.Time{}, c.issued.Add(retryInterval)
	}
}
