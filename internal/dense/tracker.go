package dense

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"coppice/internal/output"
	"coppice/internal/state"
)

// Urgency says how much a stream will give for fresh groups at the end of an epoch.
type Urgency int

const (
	// Backlog gives the search a tenth of a core, and never waits for it.
	Backlog Urgency = iota
	// Live gives it a quarter, and waits for one that is quick.
	Live
	// Metered does as much by counting events, so that the same events give the same records.
	Metered
	// Exact waits until the groups are those of the epoch.
	Exact
)

const (
	// quickSearch is what a Live epoch will wait, and idleSearch what one that changed no edge will.
	quickSearch, idleSearch = 2 * time.Millisecond, 50 * time.Millisecond
	// lull is the time with no epoch after which one is made for the groups alone.
	lull = 10 * time.Millisecond
	// A Metered epoch pays for a search through so many edges, and each change in it for so many more.
	edgesPerEpoch, edgesPerChange = 256, 2
)

// Config says which groups a tracker follows, and where it goes on from.
type Config struct {
	// K is 0 to withdraw the Published groups, and look for no more.
	K int
	// Shard, of Shards, keeps its ids apart from the others'.
	Shard, Shards int
	// Published are the records that stand, and Made counts the ids ever given out.
	Published []output.Group
	Made      uint64
}

// Update is what an epoch says of the groups. It never changes.
type Update struct {
	// Groups are all of them, the densest first, and Changed those that need a record.
	Groups, Changed []output.Group
	// Gone are the ids that need a tombstone.
	Gone []string
}

// Tracker follows a machine's groups. One goroutine may use it; its searches run on another, and end
// by themselves.
type Tracker struct {
	config Config
	groups []output.Group
	// version counts the epochs that have changed an edge. The groups are those of an earlier
	// version, or of this one, and describe the epoch numbered described.
	version, found, described uint64

	search *search // under way, or nil
	// The last search took so long, and ended then.
	took     time.Duration
	ended    time.Time
	followed time.Time // the last epoch
	credit   int
}

type search struct {
	version, epoch uint64 // the last that it is true of
	done           chan struct{}
	// The rest is set once it is done.
	groups, gone []output.Group
	took         time.Duration
	ended        time.Time
}

// NewTracker returns a tracker that has yet to search.
func NewTracker(c Config) *Tracker {
	for _, g := range c.Published { // the topic may have outlived the summaries that counted its ids
		if n, err := strconv.ParseUint(strings.TrimPrefix(g.ID, "g"), 10, 63); err == nil && n > 0 {
			c.Made = max(c.Made, (n-1)/uint64(max(c.Shards, 1))+1)
		}
	}
	return &Tracker{config: c, groups: c.Published, version: 1}
}

// Published returns the groups that it began with. A nil Tracker has none.
func (t *Tracker) Published() []output.Group {
	if t == nil {
		return nil
	}
	return t.config.Published
}

// Stale reports whether the graph has changed since the groups were found. A nil Tracker never is.
func (t *Tracker) Stale() bool { return t != nil && t.found != t.version }

// Due reports whether it is time for an epoch, even with no events, to bring Stale groups nearer to
// the graph. If not, one of the channels may say when to ask again.
func (t *Tracker) Due() (due bool, searched <-chan struct{}, waited <-chan time.Time) {
	switch {
	case !t.Stale():
		return false, nil, nil
	case t.search != nil && !t.search.await(0):
		return false, t.search.done, nil
	}
	wait := lull - time.Since(t.followed)
	if t.search == nil {
		wait = max(wait, t.restLeft(Live))
	}
	if wait > 0 {
		return false, nil, time.After(wait)
	}
	return true, nil, nil
}

func (t *Tracker) restLeft(urgency Urgency) time.Duration {
	if urgency == Backlog {
		return 9*t.took - time.Since(t.ended)
	}
	return 3*t.took - time.Since(t.ended)
}

// Follow must come after each epoch that the machine closes, with the number of its edges that
// changed. It completes that epoch's summary.
func (t *Tracker) Follow(m *state.Machine, changes int, summary *output.Summary, urgency Urgency) Update {
	if !t.Stale() {
		t.described = summary.Epoch - 1 // the last epoch may have been dropped, and its number used again
	}
	if t.credit += edgesPerEpoch + edgesPerChange*changes; changes > 0 {
		t.version++
	}
	if t.search != nil && t.search.version == t.version {
		t.search.epoch = summary.Epoch
	} else if urgency == Exact {
		t.search = nil // it would be out of date
	}
	if t.search == nil && t.Stale() && t.affords(urgency, m.Edges()) {
		t.begin(m, summary.Epoch)
	}
	update := Update{Groups: t.groups}
	if t.search != nil && t.finishes(urgency, changes) {
		update = t.adopt(summary.Epoch)
	}
	if t.followed = time.Now(); !t.Stale() {
		t.described = summary.Epoch
	}
	summary.Groups, summary.GroupsK, summary.GroupsEpoch, summary.GroupsMade = new(len(t.groups)), t.config.K, t.described, new(t.config.Made)
	if t.config.K == 0 {
		summary.Groups, summary.GroupsEpoch = nil, 0
	}
	return update
}

func (t *Tracker) affords(urgency Urgency, edges int) bool {
	if urgency == Metered {
		return t.credit >= edges
	}
	return urgency == Exact || t.restLeft(urgency) <= 0
}

func (t *Tracker) begin(m *state.Machine, epoch uint64) {
	s, began, k, old := &search{version: t.version, epoch: epoch, done: make(chan struct{})}, time.Now(), t.config.K, t.groups
	extract := new(state.Extract)
	if t.search, t.credit = s, 0; k > 0 {
		extract = m.BeyondForests(k)
	}
	run := func() {
		defer close(s.done)
		s.groups = Find(extract, k)
		s.gone = inherit(s.groups, old)
		s.took, s.ended = time.Since(began), time.Now()
	}
	if len(extract.Edges) <= edgesPerEpoch {
		run()
	} else {
		go run()
	}
}

// finishes waits for the search for as long as is worth while, and reports whether it is done.
func (t *Tracker) finishes(urgency Urgency, changes int) bool {
	switch {
	case urgency >= Metered:
		<-t.search.done
	case urgency == Live && changes == 0 && t.took < idleSearch:
		return t.search.await(idleSearch)
	case urgency == Live && t.took < quickSearch:
		return t.search.await(quickSearch)
	}
	return t.search.await(0)
}

func (s *search) await(limit time.Duration) (done bool) {
	if limit > 0 {
		select {
		case <-s.done:
		case <-time.After(limit):
		}
	}
	select {
	case <-s.done:
		return true
	default:
		return false
	}
}

// adopt makes the finished search's groups those of an epoch.
func (t *Tracker) adopt(epoch uint64) Update {
	s := t.search
	t.search, t.groups, t.found, t.described, t.took, t.ended = nil, s.groups, s.version, s.epoch, s.took, s.ended
	update := Update{Groups: slices.Clip(s.groups)}
	for i := range s.groups {
		g := &s.groups[i]
		if g.ID == "" {
			g.ID, g.Since = t.newID(), epoch
		}
		if g.Epoch == 0 {
			g.Epoch = epoch
			update.Changed = append(update.Changed, *g)
		}
	}
	for _, g := range s.gone {
		update.Gone = append(update.Gone, g.ID)
	}
	return update
}

func (t *Tracker) newID() string {
	c := &t.config
	c.Made++
	return "g" + strconv.FormatUint((c.Made-1)*uint64(max(c.Shards, 1))+uint64(c.Shard)+1, 10)
}
