package cache

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"iter"
	"maps"
	"os"
	"slices"
	"strconv"
	"testing"

	"coppice/internal/output"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"
)

type colours map[string]uint32

func (c colours) all() iter.Seq[output.Colour] { return slices.Values(c.entries()) }

func (c colours) entries() (entries []output.Colour) {
	for vertex, colour := range c {
		entries = append(entries, output.Colour{Vertex: []byte(vertex), Colour: colour})
	}
	return entries
}

func gone(vertices ...string) (entries []output.Colour) {
	for _, vertex := range vertices {
		entries = append(entries, output.Colour{Vertex: []byte(vertex), Gone: true})
	}
	return entries
}

// answers takes "" for an answer that is dropped.
func answers(digits map[string]string) (entries []output.Answer) {
	for vertex, answer := range digits {
		entries = append(entries, output.Answer{Vertex: []byte(vertex), Digits: append([]byte(nil), answer...)})
	}
	return entries
}

func uniform(vertices int, colour uint32) colours {
	c := colours{}
	for i := range vertices {
		c[strconv.Itoa(i)] = colour
	}
	return c
}

// A rig is a claimed mirror under a name of its own, and a plain client to look at it with.
type rig struct {
	*Mirror
	t    *testing.T
	ctx  context.Context
	raw  *redis.Client
	name string
}

// newRig uses the server in COPPICE_TEST_REDIS, if there is one.
func newRig(t *testing.T) *rig {
	if url := os.Getenv("COPPICE_TEST_REDIS"); url != "" {
		return rigAt(t, url)
	}
	return rigAt(t, "redis://"+miniredis.RunT(t).Addr())
}

func rigAt(t *testing.T, url string) *rig {
	client := connect(t, url)
	r := &rig{t: t, ctx: t.Context(), raw: client.redis.(*redis.Client), name: "test-" + rand.Text()}
	r.Mirror = client.Shard(r.name, 0, 1)
	t.Cleanup(func() { r.raw.Del(context.Background(), r.keys...) })
	check(t, r.Claim(r.ctx))
	return r
}

func connect(t *testing.T, url string) *Client {
	client, err := Connect(Config{URL: url})
	check(t, err)
	t.Cleanup(client.Close)
	return client
}

func (r *rig) key(kind string) string { return "{" + r.name + "}:" + kind }

func (r *rig) successor() *Mirror {
	m := r.client.Shard(r.name, 0, 1)
	check(r.t, m.Claim(r.ctx))
	return m
}

// flush removes the rig's keys alone, since the server may be shared.
func (r *rig) flush() { check(r.t, r.raw.Del(r.ctx, r.keys...).Err()) }

// backUp returns a function that puts the keys back as they are now.
func (r *rig) backUp() (restore func()) {
	hash := r.raw.HGetAll(r.ctx, r.key("colours")).Val()
	epoch, owner := r.raw.Get(r.ctx, r.key("epoch")).Val(), r.raw.Get(r.ctx, r.key("owner")).Val()
	return func() {
		r.flush()
		check(r.t, r.raw.HSet(r.ctx, r.key("colours"), hash).Err())
		check(r.t, r.raw.MSet(r.ctx, r.key("epoch"), epoch, r.key("owner"), owner).Err())
	}
}

func (r *rig) want(epoch uint64, want colours) {
	r.t.Helper()
	if got := r.raw.Get(r.ctx, r.key("epoch")).Val(); got != fmt.Sprint(epoch) {
		r.t.Fatalf("the epoch is %q, want %d", got, epoch)
	}
	got := r.raw.HGetAll(r.ctx, r.key("colours")).Val()
	if !maps.EqualFunc(got, want, func(text string, colour uint32) bool { return text == fmt.Sprint(colour) }) {
		r.t.Fatalf("%d colours differ from the %d wanted: %.200s", len(got), len(want), fmt.Sprint(got))
	}
	if r.raw.Exists(r.ctx, r.key("staging")).Val() != 0 {
		r.t.Fatal("the staging key was left behind")
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	wantError(t, err, nil)
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got the error %v, want %v", got, want)
	}
}

// ping checks that Redis answers and accepts the credentials.
func (c *Client) ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	return c.explain("ping", c.redis.Ping(ctx).Err())
}
