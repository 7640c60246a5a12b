package dense

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/output"
	"coppice/internal/state"
)

// rig is a tracker on a machine, with what its records add up to.
type rig struct {
	*testing.T
	*Tracker
	machine   *state.Machine
	summary   output.Summary
	published map[string]output.Group
	used      map[string]bool
}

func newRig(t *testing.T, k int, engine string) *rig {
	config := engines.Default()
	config.Name = engine
	machine, err := state.NewMachine(state.NewLedger(), state.Config{Engine: config}, "")
	if err != nil {
		t.Fatal(err)
	}
	return &rig{T: t, Tracker: NewTracker(Config{K: k}), machine: machine, published: map[string]output.Group{}, used: map[string]bool{}}
}

// clique inserts or deletes every edge among some one-letter vertices.
func (r *rig) clique(op event.Op, vertices string) {
	for u := range vertices {
		for v := range u {
			r.machine.Apply(event.Event{Op: op, U: []byte(vertices[u : u+1]), V: []byte(vertices[v : v+1])})
		}
	}
}

// close insists that each record is news, and that no id comes back.
func (r *rig) close(urgency Urgency) Update {
	r.Helper()
	r.summary.Epoch++
	update := r.Follow(r.machine, r.machine.Close(state.CaughtUp).EdgeChanges(), &r.summary, urgency)
	for _, id := range update.Gone {
		if _, stands := r.published[id]; !stands {
			r.Fatalf("a tombstone for %s, which is not there", id)
		}
		delete(r.published, id)
	}
	for _, g := range update.Changed {
		was, stands := r.published[g.ID]
		record, err := output.ParseGroup([]byte(g.ID), g.Encode())
		if was.Epoch = g.Epoch; err != nil || g.Epoch != r.summary.Epoch || reflect.DeepEqual(was, record) || !stands && (r.used[g.ID] || g.Since != g.Epoch) {
			r.Fatalf("epoch %d has %+v after %+v: %v", r.summary.Epoch, g, was, err)
		}
		r.published[g.ID], r.used[g.ID] = record, true
	}
	return update
}

func (r *rig) restart(k int) {
	config := Config{K: k, Made: *r.summary.GroupsMade}
	for _, g := range r.published {
		config.Published = append(config.Published, g)
	}
	r.Tracker = NewTracker(config)
}

func (r *rig) want(want string) {
	r.Helper()
	var got []string
	for _, g := range r.close(Exact).Groups {
		got = append(got, fmt.Sprintf("%s=%s@%d", g.ID, strings.Join(g.Vertices, ""), g.Since))
	}
	if strings.Join(got, " ") != want || len(got) != len(r.published) {
		r.Fatalf("epoch %d has groups %v, and %d records stand; want %s", r.summary.Epoch, got, len(r.published), want)
	}
}

func TestIDsGoWithTheLargestOverlap(t *testing.T) {
	for _, engine := range engines.Names() {
		r := newRig(t, 1, engine)
		r.clique(event.Insert, "abc")
		r.want("g1=abc@1")
		r.clique(event.Insert, "wxyz")
		r.want("g2=wxyz@2 g1=abc@1")
		r.clique(event.Insert, "cdw")
		r.want("g2=abcdwxyz@2")
		r.restart(1)
		r.want("g2=abcdwxyz@2")
		r.clique(event.Insert, "abcde")
		r.clique(event.Delete, "wd")
		r.want("g2=abcde@2 g3=wxyz@5")
		r.restart(2)
		r.want("g2=abcde@2")
		r.restart(0)
		r.want("")
		if r.summary.Groups != nil {
			t.Error("the summary still counts groups")
		}
		r.restart(2)
		r.want("g4=abcde@8")
	}
}

func TestLaggingGroupsAreExactlyThoseOfGroupsEpoch(t *testing.T) {
	const k = 3
	for _, urgency := range []Urgency{Backlog, Live, Metered} {
		r, random := newRig(t, k, "certified"), rand.New(rand.NewPCG(1, 2))
		truth, lagged := map[uint64][]output.Group{}, false
		for i := range 400 {
			for range random.IntN(3) * 20 {
				cluster, op := random.IntN(12)*20, event.Insert
				if random.IntN(100) < 45+i%200/5 {
					op = event.Delete
				}
				r.machine.Apply(event.Event{Op: op, U: fmt.Append(nil, cluster+random.IntN(20)), V: fmt.Append(nil, cluster+random.IntN(20))})
			}
			// However fast the machine is, the groups both fall behind and catch up.
			now := urgency
			switch i % 20 {
			case 0:
				r.took = time.Hour
			case 9, 19:
				now = Exact
			}
			update := r.close(now)
			truth[r.summary.Epoch] = Find(r.machine.BeyondForests(k), k)
			want := truth[r.summary.GroupsEpoch]
			for j, g := range update.Groups {
				if len(want) != len(update.Groups) || !reflect.DeepEqual(g.Vertices, want[j].Vertices) || g.Edges != want[j].Edges || !reflect.DeepEqual(g, r.published[g.ID]) {
					t.Fatalf("epoch %d has %+v, which epoch %d had not", r.summary.Epoch, g, r.summary.GroupsEpoch)
				}
			}
			if lagged = lagged || r.Stale(); len(want) != *r.summary.Groups || r.Stale() == (r.summary.GroupsEpoch == r.summary.Epoch) {
				t.Fatalf("summary %+v, want %d groups", r.summary, len(want))
			}
		}
		if r.Stale() || len(r.used) < 10 || !lagged {
			t.Errorf("stale at the end: %v; ever behind: %v; %d ids", r.Stale(), lagged, len(r.used))
		}
	}
}

func TestAGroupTooLargeForItsRecordKeepsItsID(t *testing.T) {
	for _, c := range []struct{ vertices, width, listed int }{{10_001, 5, 10_000}, {1000, 1000, 897}} {
		r := newRig(t, 1, "certified")
		for v := range c.vertices {
			r.machine.Apply(event.Event{Op: event.Insert, U: fmt.Appendf(nil, "%0*d", c.width, v), V: fmt.Appendf(nil, "%0*d", c.width, (v+1)%c.vertices)})
		}
		r.close(Exact)
		r.restart(1)
		update, record := r.close(Exact), r.published["g1"]
		if len(update.Changed) > 0 || len(update.Groups[0].Vertices) != c.vertices || !record.Truncated || len(record.Vertices) != c.listed {
			t.Errorf("%d records after a restart; the first lists %d vertices", len(update.Changed), len(record.Vertices))
		}
	}
}
