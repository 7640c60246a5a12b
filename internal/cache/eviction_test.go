package cache

import "testing"

func TestOnlyAllkeysPoliciesEvictTheKeys(t *testing.T) {
	r := rigAt(t, ownRedis(t))
	for policy, want := range map[string]string{"noeviction": "", "volatile-lru": "", "allkeys-random": "allkeys-random"} {
		check(t, r.raw.ConfigSet(r.ctx, "maxmemory-policy", policy).Err())
		if got, err := r.EvictingPolicy(r.ctx); got != want || err != nil {
			t.Errorf("under %s: got %q, %v", policy, got, err)
		}
	}
	check(t, r.raw.Do(r.ctx, "acl", "setuser", "default", "-info").Err())
	_, err := r.EvictingPolicy(r.ctx)
	wantError(t, err, ErrRefused)
}

func TestNoEpochIsWrittenIntoEvictedColours(t *testing.T) {
	r := newRig(t)
	check(t, r.Replace(r.ctx, 1, uniform(100, 0).all()))
	check(t, r.raw.Del(r.ctx, r.key("colours")).Err())
	wantError(t, r.Apply(r.ctx, Delta{From: 1, To: 2, Vertices: 100, Colours: uniform(5, 1).entries()}), ErrStale)
	r.want(1, nil)
}
