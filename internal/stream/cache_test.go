package stream

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

// wantCached checks which vertices Redis has answers for, and each answer against the shard's own.
func (r *rig) wantCached(s running, after, want string) {
	r.Helper()
	r.settle(s)
	cached := func() string {
		vertices, _ := r.redis.HKeys("{t}:implicit")
		return strings.Join(slices.Sorted(slices.Values(vertices)), "")
	}
	r.await(s, "the cache to hold "+want+" after "+after, func(status Status) bool { return cached() == want && status.Cached == len(want) })
	for v := range strings.SplitSeq(want, "") {
		vertex, err := s.Vertex(r.ctx, v)
		if r.must(err); r.redis.HGet("{t}:implicit", v) != vertex.Implicit {
			r.Errorf("after %s, %s is cached as %q, want %q", after, v, r.redis.HGet("{t}:implicit", v), vertex.Implicit)
		}
	}
}

func (r *rig) ask(s running, vertices string) {
	r.Helper()
	answer, err := s.Colours(r.ctx, append(strings.Split(vertices, ""), "absent"))
	if r.must(err); answer.Colours["absent"] != nil {
		r.Errorf("got %v, with colours for an absent vertex", slices.Collect(maps.Keys(answer.Colours)))
	}
}

func TestAnAnswerStaysCachedUntilItsVertexLeaves(t *testing.T) {
	r := newRig(t)
	r.send(testInput, "+ a b", "+ c d")
	s := r.start()
	r.settle(s)
	r.ask(s, "abcd")
	r.wantCached(s, "a query", "abcd")
	r.send(testInput, "+ a b", "unreadable")
	r.wantCached(s, "events that change nothing", "abcd")
	r.send(testInput, "+ x y", "- c d")
	r.wantCached(s, "changes elsewhere", "ab")
	if r.ask(s, "abcd"); s.Status().Hits != 2 || s.Status().Misses != 4 {
		t.Errorf("%d hits and %d misses, want 2 and 4", s.Status().Hits, s.Status().Misses)
	}
	r.send(testInput, "+ y z", "+ z x")
	r.wantCached(s, "a new forest, which adds a digit", "ab")
	r.send(testInput, "+ a x", "+ b z", "- x y", "- a b")
	r.wantCached(s, "links, cuts, and the end of that forest", "ab")

	r.redis.Del("{t}:implicit")
	r.ask(s, "ab")
	r.wantCached(s, "the key was removed, and they were asked for", "ab")
	r.redis.FlushAll()
	r.await(s, "the fault", func(s Status) bool { return s.RedisFaults > 0 })
	r.wantCached(s, "a flush", "ab")
	r.must(s.stop())
	r.wantCached(r.start(), "a restart", "ab")
}

func TestAFullCacheEvictsWhatWasAskedForLongestAgo(t *testing.T) {
	r := newRig(t)
	r.config.Cached = 3
	r.send(testInput, "+ a b", "+ c d", "+ d e")
	s := r.start()
	r.settle(s)
	r.ask(s, "abc")
	r.ask(s, "ade")
	r.wantCached(s, "five vertices", "ade")
}
