package cache

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"coppice/internal/output"

	"github.com/alicebob/miniredis/v2"
)

func TestDeltasAddUpToTheState(t *testing.T) {
	r := newRig(t)
	check(t, r.Check(r.ctx, 0, 0))
	random, model := rand.New(rand.NewPCG(3, 4)), colours{}
	for epoch := range uint64(40) {
		d := Delta{From: epoch, To: epoch + 1, Vertices: len(model)}
		for _, i := range random.Perm(12)[:random.IntN(6)] {
			vertex := "é \x00" + strconv.Itoa(i)
			if random.IntN(3) == 0 {
				d.Colours = append(d.Colours, gone(vertex)...)
				delete(model, vertex)
			} else {
				model[vertex] = random.Uint32()
				d.Colours = append(d.Colours, colours{vertex: model[vertex]}.entries()...)
			}
		}
		check(t, r.Apply(r.ctx, d))
		check(t, r.Apply(r.ctx, d)) // as after a lost reply
		r.want(d.To, model)
		check(t, r.Check(r.ctx, d.To, len(model)))
	}
	for _, from := range []uint64{0, 38, 41} {
		wantError(t, r.Apply(r.ctx, Delta{From: from, To: from + 1, Vertices: len(model), Colours: colours{"late": 1}.entries()}), ErrStale)
	}
	wantError(t, r.Check(r.ctx, 39, len(model)), ErrStale)
	wantError(t, r.Check(r.ctx, 40, len(model)+1), ErrStale)
	r.want(40, model)
}

func TestLargeStates(t *testing.T) {
	r := newRig(t)
	large := uniform(2*stageEntries+1, 1)
	vertices := slices.Collect(maps.Keys(large))
	check(t, r.Apply(r.ctx, Delta{To: 1, Colours: large.entries()}))
	r.want(1, large)

	cached := map[string]string{}
	for _, vertex := range vertices[1:] {
		cached[vertex] = "0" + vertex
	}
	check(t, r.Apply(r.ctx, Delta{From: 1, To: 1, Vertices: len(large), Answers: answers(cached)}))
	r.wantImplicit(1, cached)
	if got := r.CachedVertices(r.ctx, len(large)); len(got) != len(cached) || cached[got[0]] == "" {
		t.Errorf("%d vertices are listed as cached, want %d", len(got), len(cached))
	}

	check(t, r.Apply(r.ctx, Delta{From: 1, To: 2, Vertices: len(large), Colours: append(gone(vertices...), colours{"a": 2}.entries()...)}))
	r.want(2, colours{"a": 2})
	check(t, r.Replace(r.ctx, 9, large.all()))
	r.want(9, large)
	check(t, r.Replace(r.ctx, 10, colours{}.all()))
	r.want(10, nil)
}

func TestLostDataIsStaleAndRepairable(t *testing.T) {
	for name, damage := range map[string]func(r *rig, restorePredecessors, restoreOwn func()){
		"flushed":                      func(r *rig, _, _ func()) { r.flush() },
		"restored to an earlier owner": func(_ *rig, restore, _ func()) { restore() },
		"restored to an earlier epoch": func(_ *rig, _, restore func()) { restore() },
		"owner evicted":                func(r *rig, _, _ func()) { r.raw.Del(r.ctx, r.key("owner")) },
		"colours evicted":              func(r *rig, _, _ func()) { r.raw.Del(r.ctx, r.key("colours")) },
		"epoch evicted":                func(r *rig, _, _ func()) { r.raw.Del(r.ctx, r.key("epoch")) },
		"owner overwritten":            func(r *rig, _, _ func()) { r.raw.Set(r.ctx, r.key("owner"), "zzz", 0) },
		"colours overwritten":          func(r *rig, _, _ func()) { r.raw.Set(r.ctx, r.key("colours"), "zzz", 0) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			check(t, r.Apply(r.ctx, Delta{To: 1, Colours: colours{"a": 1}.entries()}))
			restorePredecessors := r.backUp()
			r.Mirror = r.successor()
			restoreOwn := r.backUp()
			check(t, r.Apply(r.ctx, Delta{From: 1, To: 2, Vertices: 1, Colours: colours{"a": 2}.entries()}))

			damage(r, restorePredecessors, restoreOwn)
			next := Delta{From: 2, To: 3, Vertices: 1, Colours: colours{"b": 3}.entries()}
			wantError(t, r.Check(r.ctx, 2, 1), ErrStale)
			wantError(t, r.Apply(r.ctx, next), ErrStale)
			check(t, r.Replace(r.ctx, 2, colours{"a": 2}.all()))
			check(t, r.Apply(r.ctx, next))
			r.want(3, colours{"a": 2, "b": 3})
		})
	}
}

func TestAReplacedProcessWritesNothing(t *testing.T) {
	for name, write := range map[string]func(*rig) error{
		"apply":   func(r *rig) error { return r.Apply(r.ctx, Delta{From: 1, To: 2, Vertices: 1, Colours: gone("a")}) },
		"replace": func(r *rig) error { return r.Replace(r.ctx, 2, colours{"b": 2}.all()) },
		"fill": func(r *rig) error {
			return r.Apply(r.ctx, Delta{From: 1, To: 1, Vertices: 1, Answers: answers(map[string]string{"a": "0"})})
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			check(t, r.successor().Replace(r.ctx, 1, colours{"a": 1}.all()))
			wantError(t, write(r), ErrReplaced)
			r.want(1, colours{"a": 1})
			r.wantImplicit(1, nil)

			r.flush()
			wantError(t, write(r), ErrReplaced)
			wantError(t, r.Check(r.ctx, 0, 0), ErrReplaced)
			r.Mirror = r.client.Shard(r.name, 0, 1)
			wantError(t, write(r), errUnclaimed)
		})
	}
}

func TestTheSuccessorWinsAfterAFlush(t *testing.T) {
	r := newRig(t)
	successor := r.successor()
	r.flush()
	check(t, r.Replace(r.ctx, 1, colours{"old": 1}.all())) // nothing tells it that it was replaced
	wantError(t, successor.Apply(r.ctx, Delta{From: 1, To: 2}), ErrStale)
	check(t, successor.Replace(r.ctx, 2, colours{"new": 2}.all()))
	wantError(t, r.Replace(r.ctx, 1, colours{"old": 1}.all()), ErrReplaced)
	r.want(2, colours{"new": 2})
}

func TestClaimsStayOrderedWhenTheClockGoesBack(t *testing.T) {
	server := miniredis.RunT(t)
	r := rigAt(t, "redis://"+server.Addr())
	server.SetTime(time.Unix(1, 0))
	check(t, r.successor().Apply(r.ctx, Delta{To: 1}))
	wantError(t, r.Apply(r.ctx, Delta{From: 1, To: 2}), ErrReplaced)
}

func TestAnInterruptedReplaceShowsNothing(t *testing.T) {
	for want, interrupt := range map[error]func(*rig, context.CancelFunc){
		context.Canceled: func(_ *rig, cancel context.CancelFunc) { cancel() },
		ErrReplaced:      func(r *rig, _ context.CancelFunc) { r.successor() },
		ErrStale:         func(r *rig, _ context.CancelFunc) { r.raw.Del(r.ctx, r.key("staging")) },
	} {
		r := newRig(t)
		check(t, r.Apply(r.ctx, Delta{To: 1, Colours: colours{"a": 1}.entries()}))
		ctx, cancel := context.WithCancel(r.ctx)
		err := r.Replace(ctx, 2, func(yield func(output.Colour) bool) {
			uniform(stageEntries+1, 2).all()(yield)
			interrupt(r, cancel)
		})
		cancel()
		wantError(t, err, want)
		r.want(1, colours{"a": 1})
	}
}

func (r *rig) wantImplicit(epoch uint64, want map[string]string) {
	r.t.Helper()
	if got, err := r.Read(r.ctx); err != nil || got.Epoch != strconv.FormatUint(epoch, 10) || !maps.Equal(got.Implicit, want) {
		r.t.Fatalf("Redis holds %v, %v; want %v at epoch %d", got, err, want, epoch)
	}
}

func TestImplicitColoursChangeOnlyWhereADeltaSays(t *testing.T) {
	r := newRig(t)
	cached := map[string]string{"a": "01", "b": "11", "c": "00"}
	check(t, r.Apply(r.ctx, Delta{To: 1}))
	check(t, r.Apply(r.ctx, Delta{From: 1, To: 1, Answers: answers(cached)}))
	wantError(t, r.Apply(r.ctx, Delta{From: 2, To: 2, Answers: answers(map[string]string{"early": "1"})}), ErrStale)
	r.wantImplicit(1, cached)

	check(t, r.Apply(r.ctx, Delta{From: 1, To: 2, Answers: answers(map[string]string{"b": "10", "c": ""}), Colours: gone("c")}))
	check(t, r.Apply(r.ctx, Delta{From: 2, To: 3}))
	r.wantImplicit(3, map[string]string{"a": "01", "b": "10"})
	check(t, r.Replace(r.ctx, 3, colours{}.all()))
	r.wantImplicit(3, nil)
}

func TestShardsHaveTheirOwnKeys(t *testing.T) {
	server := miniredis.RunT(t)
	client := connect(t, "redis://"+server.Addr())
	for shard := range 2 {
		m := client.Shard("g", shard, 2)
		check(t, m.Claim(t.Context()))
		check(t, m.Apply(t.Context(), Delta{To: 1, Colours: colours{"a": 1}.entries()}))
	}
	want := []string{"{g}:colours:0", "{g}:colours:1", "{g}:epoch:0", "{g}:epoch:1", "{g}:owner:0", "{g}:owner:1"}
	if got := server.Keys(); !slices.Equal(got, want) {
		t.Fatalf("the keys are %q", got)
	}
}

func TestAClaimDropsThePredecessorsImplicitColours(t *testing.T) {
	r := newRig(t)
	check(t, r.Apply(r.ctx, Delta{To: 1, Colours: colours{"a": 0}.entries()}))
	check(t, r.Apply(r.ctx, Delta{From: 1, To: 1, Vertices: 1, Answers: answers(map[string]string{"a": "01"})}))
	r.successor()
	r.wantImplicit(1, nil)
	r.want(1, colours{"a": 0})
}
