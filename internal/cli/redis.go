package cli

import (
	"errors"

	"github.com/spf13/pflag"

	"coppice/internal/cache"
)

// RedisFlags are the flags that say how to reach Redis.
type RedisFlags struct {
	URL string

	password, sentinelPassword Secret
	certificates               certificateFlags
}

// Register adds --redis and the flags for a secured server.
func (f *RedisFlags) Register(flags *pflag.FlagSet) {
	flags.StringVar(&f.URL, "redis", "", "`URL` of Redis: redis://[USER@]HOST:PORT, rediss:// for TLS, redis+cluster://HOST:PORT,... or redis+sentinel://HOST:PORT,.../MASTER")
	f.password.Register(flags, "redis-password", "Redis's password")
	f.sentinelPassword.Register(flags, "redis-sentinel-password", "the sentinels' own password")
	f.certificates.register(flags, "redis", "Redis")
}

// Connect returns a client that has yet to connect, or a usage error.
func (f *RedisFlags) Connect() (*cache.Client, error) {
	config := cache.Config{URL: f.URL}
	var errs [3]error
	config.Password, errs[0] = f.password.Read()
	config.SentinelPassword, errs[1] = f.sentinelPassword.Read()
	config.TLS, errs[2] = f.certificates.config()
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	client, err := cache.Connect(config)
	if err != nil {
		return nil, Usagef("--redis: %w", err)
	}
	return client, nil
}
