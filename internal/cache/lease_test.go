package cache

import (
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
)

func (r *rig) deployment(epochs, events string, shard, shards int) *Mirror {
	return r.client.Shard(r.name, shard, shards).As(map[string]string{"epochs": epochs, "events": events, "no id": "0000"})
}

// leased returns a rig whose mirror holds the lease, and one vertex at epoch 1.
func leased(t *testing.T, r *rig) *rig {
	r.Mirror = r.deployment("a1", "a2", 0, 1)
	check(t, r.Claim(r.ctx))
	check(t, r.Replace(r.ctx, 1, colours{"a": 1}.all()))
	return r
}

func TestANamesakeLeavesTheKeysAlone(t *testing.T) {
	r := leased(t, newRig(t))
	later := r.deployment("b1", "b2", 0, 1)
	wantError(t, later.Claim(r.ctx), ErrTaken)
	wantError(t, r.deployment("b1", "b2", 1, 2).Claim(r.ctx), ErrTaken)
	check(t, r.Apply(r.ctx, Delta{From: 1, To: 2, Vertices: 1}))
	r.want(2, colours{"a": 1})

	r.flush()
	wantError(t, later.Claim(r.ctx), ErrTaken)
	check(t, r.Claim(r.ctx))
	r.Leave(r.ctx)
	wantError(t, later.Claim(r.ctx), ErrTaken)
}

func TestADeploymentStartedAfreshTakesOverAtOnce(t *testing.T) {
	r := leased(t, newRig(t))
	onTheSameInput := r.deployment("b1", "a2", 0, 1)
	check(t, onTheSameInput.Claim(r.ctx))
	r.Leave(r.ctx) // the lease is no longer its own
	wantError(t, r.deployment("c1", "c2", 0, 1).Claim(r.ctx), ErrTaken)
	onTheSameInput.Leave(r.ctx)
	check(t, r.deployment("c1", "c2", 0, 1).Claim(r.ctx))
}

func TestALeaseLastsWhileItIsRenewed(t *testing.T) {
	server, now := miniredis.RunT(t), time.Now()
	pass := func(d time.Duration) {
		now = now.Add(d)
		server.SetTime(now)
	}
	r := leased(t, rigAt(t, "redis://"+server.Addr()))
	waiting := r.deployment("b1", "b2", 0, 1)
	for _, renew := range []func() error{
		func() error { return r.Check(r.ctx, 1, 1) },
		func() error { return r.Apply(r.ctx, Delta{From: 1, To: 2, Vertices: 1}) },
	} {
		pass(time.Second)
		check(t, renew())
		pass(LeaseTime - time.Millisecond)
		wantError(t, waiting.Claim(r.ctx), ErrTaken)
	}
	pass(time.Millisecond)
	for deadline := time.Now().Add(LeaseTime / 2); waiting.Claim(r.ctx) != nil && time.Now().Before(deadline); {
	}
	check(t, waiting.Replace(r.ctx, 7, colours{"b": 2}.all()))
	wantError(t, r.Replace(r.ctx, 2, colours{"a": 1}.all()), ErrTaken)
	wantError(t, r.Claim(r.ctx), ErrTaken)
	r.want(7, colours{"b": 2})
}

func TestALeaseIsRenewedOnAFullRedis(t *testing.T) {
	r := leased(t, rigAt(t, ownRedis(t)))
	r.Leave(r.ctx)
	check(t, r.raw.ConfigSet(r.ctx, "maxmemory", "1").Err())
	check(t, r.Check(r.ctx, 1, 1))
	wantError(t, r.deployment("b1", "b2", 0, 1).Claim(r.ctx), ErrTaken)
}
