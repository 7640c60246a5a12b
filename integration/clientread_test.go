//go:build unix

package integration

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"
	"time"

	"coppice/client"
	"coppice/integration/audit"
	"coppice/integration/harness"
)

// timesOut checks that a call waits until its deadline, and then says why. A deadline may be too
// short to learn that, so it tries again.
func timesOut(t *testing.T, call func(context.Context) error, why string) {
	t.Helper()
	wait := 50 * time.Millisecond
	harness.Eventually(t, func() error {
		ctx, cancel := context.WithTimeout(t.Context(), wait)
		defer cancel()
		wait += wait / 4
		if err := call(ctx); err == nil {
			t.Fatalf("it succeeded, though %s", why)
		} else if !errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), why) {
			return err
		}
		return nil
	})
}

func TestClientWaitsForWhatIsMissingAndNamesIt(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	redis := d.ProxyRedis()
	c, ctx := dialWith(t, configOf(d))
	colours := func(ctx context.Context) error {
		_, err := c.Colours(ctx, "a")
		return err
	}
	harness.Must(t, c.Sync(ctx)) // nothing was sent
	timesOut(t, colours, "check Config.Name")
	harness.Must(t, c.Send(ctx, client.Insert("a", "b")))
	timesOut(t, c.Sync, "no epoch yet")

	p := d.Start()
	harness.Must(t, c.Sync(ctx))
	redis.SetDown(true)
	harness.Must(t, c.Send(ctx, client.Insert("b", "c")))
	timesOut(t, c.Sync, "is not in Redis")
	redis.SetDown(false)
	harness.Must(t, c.Sync(ctx))
	equal(t, "vertices in Redis", len(d.ReadRedis().Colours), 3)

	p.Stop()
	d.FlushRedis()
	timesOut(t, colours, "Redis has none of them")
	harness.Must(t, c.Send(ctx, client.DeleteVertex("b")))
	timesOut(t, c.Sync, "stopped or behind")
	d.Start()
	harness.Must(t, c.Sync(ctx))
	found, err := c.Colours(ctx, "a", "b", "c", "")
	wantColouring(t, nil, found, err)

	elsewhere := configOf(d)
	elsewhere.Topic = d.Topic("rejects") // one that the harness removes
	stray, _ := dialWith(t, elsewhere)
	harness.Must(t, stray.Send(ctx, client.Insert("a", "b")))
	timesOut(t, stray.Sync, "and not "+elsewhere.Topic)
}

// An edge comes and goes, and its ends lie far apart in a query too long for one command.
func TestClientReadsManyColoursFromOneEpoch(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	config := configOf(d)
	config.HTTP = d.Start().URL()
	c, ctx := dialWith(t, config)
	harness.Must(t, c.Send(ctx, client.Insert("x", "y")))
	harness.Must(t, c.Sync(ctx))
	vertices := make([]string, 25_000)
	for i := range vertices {
		vertices[i] = fmt.Sprint(i)
	}
	first, last := vertices[0], vertices[len(vertices)-1]
	flipping, stop := context.WithCancel(ctx)
	var flipper sync.WaitGroup
	defer flipper.Wait()
	defer stop()
	flipper.Go(func() {
		for events, i := []client.Event{client.Insert(first, last), client.Delete(first, last)}, 0; flipping.Err() == nil; i++ {
			if err := errors.Join(c.Send(flipping, events[i%2]), c.Sync(flipping)); flipping.Err() == nil && err != nil {
				t.Error(err)
				return
			}
		}
	})
	seesBothEndsOrNeither(t, audit.Pair{first, last}, func() (map[string]int, error) { return c.Colours(ctx, vertices...) })
	seesBothEndsOrNeither(t, audit.Pair{first, last}, func() (map[string]string, error) { return c.ImplicitColours(ctx, first, last) })
}

// seesBothEndsOrNeither reads until it has seen an edge several times, and missed it as often.
func seesBothEndsOrNeither[T comparable](t *testing.T, edge audit.Pair, read func() (map[string]T, error)) {
	t.Helper()
	for seen := map[int]int{}; min(seen[0], seen[2]) < 5; {
		colours, err := read()
		if seen[len(colours)]++; len(colours) > 0 || err != nil {
			wantColouring(t, map[audit.Pair]bool{edge: true}, colours, err)
		}
	}
}

func TestClientGetsImplicitColoursOverHTTPAndThenFromRedis(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Env = []string{"COPPICE_HTTP_TOKEN=" + secret}
	p := d.Start()
	redisOnly, ctx := dialWith(t, configOf(d))
	// More vertices than one query takes, and some so long that fewer fit.
	edges, vertices, events := map[audit.Pair]bool{}, []string{"hub", "absent", ""}, []client.Event(nil)
	for i := range 1500 {
		v := fmt.Sprint(i, strings.Repeat("é", i/1100*500))
		edges[audit.PairOf("hub", v)], vertices, events = true, append(vertices, v), append(events, client.Insert("hub", v))
	}
	harness.Must(t, redisOnly.Send(ctx, events...))
	harness.Must(t, redisOnly.Sync(ctx))
	_, err := redisOnly.ImplicitColours(ctx, vertices...)
	failsWith(t, err, "needs Config.HTTP")

	config := configOf(d)
	config.HTTP = d.StartAnother().AwaitHealth("status", "standby").URL() // which says who holds the shard
	anonymous, _ := dialWith(t, config)
	_, err = anonymous.ImplicitColours(ctx, vertices...)
	failsWith(t, err, "401", "Config.HTTPToken")
	config.HTTPToken = secret
	c, _ := dialWith(t, config)
	asked, err := c.ImplicitColours(ctx, vertices...)
	wantColouring(t, edges, asked, err)

	p.Await(func() error {
		cached, err := redisOnly.ImplicitColours(ctx, vertices...)
		if err == nil && (!maps.Equal(cached, asked) || !maps.Equal(cached, d.ReadRedis().Implicit)) {
			t.Error("Redis and HTTP disagree")
		}
		return err
	})
}

func trusting(server harness.Certificate, own ...tls.Certificate) *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(server.Pair.Leaf)
	return &tls.Config{RootCAs: roots, Certificates: own}
}

// clientRedisACL is the rule in docs/client.md, for any name.
const clientRedisACL = "~{*}:* +get +hlen +hmget +multi +exec"

func TestClientOnSecuredRedis(t *testing.T) {
	t.Parallel()
	server, own := harness.NewCertificate(t, "redis"), harness.NewCertificate(t, "app")
	address := harness.StartRedisServer(t, "tls-port", fmt.Sprintf(
		"tls-cert-file %s\ntls-key-file %s\ntls-ca-cert-file %s\nuser default off\nuser app on >%[4]s %s\nuser reader on >%[4]s %[6]s",
		server.Cert, server.Key, own.Cert, secret, leastRedisACL, clientRedisACL))
	d := harness.New(t)
	d.Env = []string{"COPPICE_REDIS_PASSWORD=" + secret}
	d.Start("--redis", "rediss://app@"+address, "--redis-ca", server.Cert, "--redis-cert", own.Cert, "--redis-key", own.Key)
	config := configOf(d)
	config.Redis, config.RedisTLS, config.RedisPassword = "rediss://reader@"+address, trusting(server, own.Pair), wrongSecret
	_, err := client.Dial(t.Context(), config)
	failsWith(t, err, address, "password")
	config.RedisPassword = secret
	c, ctx := dialWith(t, config)
	harness.Must(t, c.Send(ctx, client.Insert("a", "b")))
	harness.Must(t, c.Sync(ctx))
	colours, err := c.Colours(ctx, "a", "b", "c")
	wantColouring(t, map[audit.Pair]bool{{"a", "b"}: true}, colours, err)
}

// The tests of `producer` on secured brokers reach the other logins, as it is built on the client.
func TestClientOnSecuredKafka(t *testing.T) {
	if harness.Real() {
		t.Skip("TestSecuredKafka has the broker for this")
	}
	server, own := harness.NewCertificate(t, "broker"), harness.NewCertificate(t, "app")
	_, mutual, sasl := securedKafka(t, server, own)
	scram := client.Config{Brokers: []string{sasl}, KafkaTLS: trusting(server), KafkaLogin: client.Login{Mechanism: "scram-sha-512", User: "app", Password: secret}}
	for _, config := range []client.Config{scram, {Brokers: []string{mutual}, KafkaTLS: trusting(server, own.Pair)}} {
		c, ctx := dialWith(t, config)
		harness.Must(t, c.Send(ctx, client.Insert("a", "b")))
		failsWith(t, c.Sync(ctx), "needs Config.Redis")
	}
}
