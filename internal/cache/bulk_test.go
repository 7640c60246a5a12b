package cache

import (
	"context"
	"maps"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// beforeBulk is a hook that runs once, between the checks of a large delta and its writes.
type beforeBulk struct{ run func() }

func (*beforeBulk) DialHook(next redis.DialHook) redis.DialHook          { return next }
func (*beforeBulk) ProcessHook(next redis.ProcessHook) redis.ProcessHook { return next }

func (b *beforeBulk) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, commands []redis.Cmder) error {
		if run := b.run; run != nil && len(commands) > 3 {
			b.run = nil
			run()
		}
		return next(ctx, commands)
	}
}

// withLargeDelta brings Redis to epoch 1, and returns a way to epoch 2 that uses each command.
func (r *rig) withLargeDelta() (d Delta, before, after colours) {
	before, after = colours{"a": 1, "b": 2}, uniform(bulkArguments, 3)
	check(r.t, r.Apply(r.ctx, Delta{To: 1, Colours: before.entries(), Answers: answers(map[string]string{"a": "0"})}))
	d = Delta{From: 1, To: 2, Vertices: 2, Colours: append(gone("a"), after.entries()...), Answers: answers(map[string]string{"a": "", "b": "1"})}
	after["b"] = 2
	return d, before, after
}

func TestALargeDeltaIsOneTransaction(t *testing.T) {
	r := newRig(t)
	d, _, after := r.withLargeDelta()
	hook := &beforeBulk{func() {}}
	r.raw.AddHook(hook)
	for range 2 { // the second time it is there already
		check(t, r.Apply(r.ctx, d))
		r.want(2, after)
		r.wantImplicit(2, map[string]string{"b": "1"})
	}
	if hook.run != nil {
		t.Error("it went through a script")
	}
}

func TestALargeDeltaIsRefusedAsASmallOneIs(t *testing.T) {
	for name, test := range map[string]struct {
		fault func(*rig)
		want  error
	}{
		"a successor":   {func(r *rig) { r.successor() }, ErrReplaced},
		"a flush":       {(*rig).flush, ErrStale},
		"an eviction":   {func(r *rig) { r.raw.Del(r.ctx, r.key("colours")) }, ErrStale},
		"a lost vertex": {func(r *rig) { r.raw.HDel(r.ctx, r.key("colours"), "b") }, ErrStale},
		"another epoch": {func(r *rig) { r.raw.Set(r.ctx, r.key("epoch"), 7, 0) }, ErrStale},
	} {
		for _, when := range []string{"before", "during"} {
			t.Run(name+" "+when, func(t *testing.T) {
				r := newRig(t)
				d, _, _ := r.withLargeDelta()
				var left map[string]string
				fault := func() {
					test.fault(r)
					left = r.raw.HGetAll(r.ctx, r.key("colours")).Val()
				}
				if when == "before" {
					fault()
				} else {
					r.raw.AddHook(&beforeBulk{fault})
				}
				wantError(t, r.Apply(r.ctx, d), test.want)
				if got := r.raw.HGetAll(r.ctx, r.key("colours")).Val(); !maps.Equal(got, left) {
					t.Errorf("it left %d colours, want %v", len(got), left)
				}
			})
		}
	}
}

func TestALargeDeltaReplacesACacheOfTheWrongType(t *testing.T) {
	r := newRig(t)
	d, _, after := r.withLargeDelta()
	check(t, r.raw.Set(r.ctx, r.key("implicit"), "text", 0).Err())
	check(t, r.Apply(r.ctx, d))
	r.want(2, after)
	r.wantImplicit(2, map[string]string{"b": "1"})
}

func TestALargeDeltaNeedsNoRightToTransactions(t *testing.T) {
	url := ownRedis(t)
	for _, denied := range []string{"-@transaction", "-watch", "-multi", "-exec"} {
		r := rigAt(t, url)
		d, _, after := r.withLargeDelta()
		check(t, r.raw.Do(r.ctx, "acl", "setuser", "default", "+@all", denied).Err())
		r.raw.AddHook(&beforeBulk{func() { t.Errorf("with %s it sent the writes outside a script", denied) }})
		check(t, r.Apply(r.ctx, d))
		r.want(2, after)
	}
}

func TestALargeDeltaLeavesAFullRedisAsItWas(t *testing.T) {
	r := rigAt(t, ownRedis(t))
	d, before, _ := r.withLargeDelta()
	r.raw.AddHook(&beforeBulk{func() { check(t, r.raw.ConfigSet(r.ctx, "maxmemory", "1").Err()) }})
	if err := r.Apply(r.ctx, d); err == nil || !strings.Contains(err.Error(), "OOM") {
		t.Fatalf("got %v, want Redis's refusal", err)
	}
	r.want(1, before)
	r.wantImplicit(1, map[string]string{"a": "0"})
}
