package cache

import (
	"cmp"
	"crypto/tls"
	"errors"
	"net/url"
	"strings"
	"sync"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/redis/go-redis/v9/maintnotifications"
)

// errBadURL quotes nothing: in a URL that does not parse, any part may be the password.
var errBadURL = errors.New("the Redis URL must look like redis://[USER:PASSWORD@]HOST[:PORT][/DB], " +
	"redis+cluster://HOST:PORT,... or redis+sentinel://HOST:PORT,.../MASTER[/DB] " +
	"(rediss for TLS), with special characters in the password percent-encoded")

// silenceLibrary stops go-redis from printing the errors that it also returns.
var silenceLibrary = sync.OnceFunc(logging.Disable)

// Config says how to reach Redis.
type Config struct {
	URL string
	// Password, if set, replaces the URL's.
	Password string
	// SentinelPassword is for the sentinels themselves.
	SentinelPassword string
	// TLS, if set, replaces the default settings of a rediss URL.
	TLS *tls.Config
}

// Connect returns a client of one server, a cluster, or the master that some sentinels name. It
// makes no connection until one is needed, so Redis may be down.
func Connect(config Config) (*Client, error) {
	at, err := parseAddress(config.URL)
	if err != nil {
		return nil, err
	}
	silenceLibrary()
	o := at.Options
	switch o.Password = cmp.Or(config.Password, o.Password); {
	case config.TLS != nil && o.TLSConfig == nil:
		return nil, errors.New("certificates for Redis need a URL that begins with rediss")
	case config.TLS != nil:
		o.TLSConfig = config.TLS
	case o.TLSConfig != nil:
		o.TLSConfig.ServerName = "" // each server's own
	}
	c := &Client{address: strings.Join(at.hosts, ","), passwords: []string{o.Password, config.SentinelPassword}, timeout: baseTimeout}
	// Each call sets its own deadline, and is retried as a whole.
	const noTimeout, dialOnce = -1, 1
	noMaintenance := &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	if at.topology == "" {
		o.ContextTimeoutEnabled, o.ReadTimeout, o.WriteTimeout = true, noTimeout, noTimeout
		o.DialerRetries, o.MaintNotificationsConfig = dialOnce, noMaintenance
		c.redis = redis.NewClient(o)
		return c, nil
	}
	c.redis = redis.NewUniversalClient(&redis.UniversalOptions{
		Addrs: at.hosts, IsClusterMode: at.topology == "cluster", MasterName: at.master, DB: o.DB,
		Username: o.Username, Password: o.Password, SentinelPassword: config.SentinelPassword, TLSConfig: o.TLSConfig,
		ContextTimeoutEnabled: true, ReadTimeout: noTimeout, WriteTimeout: noTimeout,
		DialerRetries: dialOnce, MaintNotificationsConfig: noMaintenance,
	})
	return c, nil
}

// address is a parsed URL.
type address struct {
	*redis.Options        // as for its first host
	topology       string // "", "cluster" or "sentinel"
	hosts          []string
	master         string
}

// parseAddress takes out what go-redis's own URLs cannot say, and leaves the rest to it.
func parseAddress(raw string) (at address, err error) {
	scheme, rest, _ := strings.Cut(raw, "://")
	if scheme, at.topology, _ = strings.Cut(scheme, "+"); at.topology != "" {
		authority, path, _ := strings.Cut(rest, "/")
		hosts := strings.LastIndex(authority, "@") + 1
		at.hosts = strings.Split(authority[hosts:], ",")
		if at.topology == "sentinel" {
			at.master, path, _ = strings.Cut(path, "/")
		}
		if at.topology != "cluster" && at.master == "" || strings.ContainsAny(authority[hosts:]+at.master+path, "@?#") {
			return at, errBadURL
		}
		raw = scheme + "://" + authority[:hosts] + at.hosts[0] + "/" + path
	}
	if at.Options, err = redis.ParseURL(raw); err != nil || splitsPassword(raw) {
		return at, errBadURL
	}
	if at.topology == "" {
		at.hosts = []string{at.Addr}
	}
	return at, nil
}

// splitsPassword reports whether a bare # or ? in the password made its first part read as the host.
func splitsPassword(rawURL string) bool {
	u, err := url.Parse(rawURL)
	return err != nil || u.Opaque != "" || strings.Contains(u.Fragment+u.RawQuery, "@")
}
