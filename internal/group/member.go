// Package group hands a deployment's shards to its processes, through a Kafka consumer group.
//
// The group only says who should run a shard. What keeps two processes from both publishing it
// is the shard's transactional id, so a late or wrong answer from here costs time and never data.
package group

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"coppice/internal/kafka"
)

const (
	// DefaultSession is a little above the least that brokers allow by default.
	DefaultSession = 8 * time.Second
	// maxHeartbeatInterval is also the most that a standby takes to hear of a clean stop.
	maxHeartbeatInterval = 500 * time.Millisecond
	leaveTimeout         = 2 * time.Second
)

// Role is what a process does for one shard.
type Role string

// The roles.
const (
	// Joining is every shard's role until the first rebalance ends.
	Joining Role = "joining"
	// Active runs the shard.
	Active Role = "active"
	// Standby follows the shard's output, to take it over quickly.
	Standby Role = "standby"
	// Elsewhere does nothing for it.
	Elsewhere Role = "elsewhere"
)

// Config describes a process to its group.
type Config struct {
	Name string
	// Instance is the same after a restart, and differs between processes.
	Instance string
	// Address is where the process answers queries.
	Address string
	Inputs  []string
	Shards  int
	// SplitGraph keeps it out of a group that splits the input's partitions, and the other way round.
	SplitGraph bool
	// Session is the silence after which the process loses its shards.
	Session time.Duration
}

// Member is one process's place in the group. It is safe for concurrent use.
type Member struct {
	config Config
	group  *kafka.Group

	mu         sync.Mutex
	plan       *plan // nil before the first rebalance
	generation int32
	// lease is the time before which the plan cannot have been overruled unheard.
	lease time.Time
	// heard is when the coordinator last answered.
	heard   time.Time
	changed chan struct{} // closed, and replaced, at each change of the fields above
}

// New returns a member that joins when it is run.
func New(client *kafka.Client, config Config) *Member {
	protocol := fmt.Sprintf("coppice-%d-shards", config.Shards)
	if config.SplitGraph {
		protocol += "-of-one-graph"
	}
	return &Member{config: config, changed: make(chan struct{}), group: client.Group(kafka.GroupConfig{
		Name: config.Name, Instance: config.Instance, Topics: config.Inputs, Session: config.Session, Protocol: protocol,
	})}
}

// Run keeps the membership up until ctx ends, and then leaves.
func (m *Member) Run(ctx context.Context) error {
	for {
		err := m.join(ctx)
		if err == nil {
			err = m.beat(ctx)
		}
		switch {
		case ctx.Err() != nil:
			return m.leave(ctx)
		case errors.Is(err, kafka.ErrEvicted):
			m.update(func() { m.generation, m.lease = 0, time.Time{} })
		case errors.Is(err, kafka.ErrOtherProtocol):
			return fmt.Errorf("consumer group %s is in use by processors with another --shards or --split, or by another program: give them all the same --shards and --split, or choose another --name", m.config.Name)
		case errors.Is(err, kafka.ErrDuplicateMember):
			return fmt.Errorf("%w, so it has a copy of this one's state folder: give each process a --state-dir of its own", err)
		case !errors.Is(err, kafka.ErrRebalancing):
			return err
		}
	}
}

func (m *Member) join(ctx context.Context) error {
	m.mu.Lock()
	o := offer{Address: m.config.Address, Generation: m.generation}
	if m.plan != nil {
		o.Hold, o.Follow = m.plan.Hold, m.plan.Follow
	}
	m.mu.Unlock()
	data, _ := json.Marshal(o) // strings and numbers always encode
	data, generation, err := m.group.Join(ctx, data, m.lead)
	if err != nil {
		return err
	}
	var p plan
	if json.Unmarshal(data, &p) != nil || len(p.Holders) != m.config.Shards {
		p = plan{Holders: make([]string, m.config.Shards)}
	}
	m.update(func() { m.plan, m.generation, m.lease = &p, generation, time.Time{} })
	if p.Address != m.config.Address {
		return kafka.ErrRebalancing // a restarted process gets its old plan back, with its old address
	}
	return nil
}

func (m *Member) lead(encoded map[string][]byte) map[string][]byte {
	offers := map[string]offer{}
	for member, data := range encoded {
		var o offer
		_ = json.Unmarshal(data, &o) // an offer that cannot be read claims nothing
		offers[member] = o
	}
	plans := map[string][]byte{}
	for member, p := range assign(offers, m.config.Shards) {
		plans[member], _ = json.Marshal(p)
	}
	return plans
}

// beat renews the lease until the coordinator objects.
func (m *Member) beat(ctx context.Context) error {
	ticker := time.NewTicker(min(m.config.Session/4, maxHeartbeatInterval))
	defer ticker.Stop()
	for {
		sent, err := m.group.Heartbeat(ctx)
		if err != nil {
			return err
		}
		m.update(func() { m.lease = sent.Add(m.config.Session) })
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (m *Member) leave(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
	defer cancel()
	_ = m.group.Leave(ctx) // failing that, the session ends by itself
	return nil
}

func (m *Member) update(change func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	m.heard = time.Now()
	close(m.changed)
	m.changed = make(chan struct{})
}

// View is what a member knows of one shard.
type View struct {
	Role Role
	// Holder is the address of the process that runs the shard, if that is known.
	Holder string
	// Leased says that the coordinator has confirmed Role within the last session.
	Leased bool
	// InTouch says that it has answered within that time, if only to start a rebalance.
	InTouch bool

	changed <-chan struct{}
}

// View never waits.
func (m *Member) View(shard int) View {
	m.mu.Lock()
	defer m.mu.Unlock()
	v := View{Role: Joining, Leased: time.Now().Before(m.lease), InTouch: time.Since(m.heard) < m.config.Session, changed: m.changed}
	switch {
	case m.plan == nil:
		return v
	case slices.Contains(m.plan.Hold, shard):
		v.Role = Active
	case slices.Contains(m.plan.Follow, shard):
		v.Role = Standby
	default:
		v.Role = Elsewhere
	}
	v.Holder = m.plan.Holders[shard]
	return v
}

// Await returns the first view of a shard that wanted accepts, or ctx's error.
func (m *Member) Await(ctx context.Context, shard int, wanted func(View) bool) (View, error) {
	for {
		v := m.View(shard)
		if wanted(v) {
			return v, nil
		}
		select {
		case <-v.changed:
		case <-ctx.Done():
			return v, ctx.Err()
		}
	}
}
