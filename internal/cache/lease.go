package cache

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

// LeaseTime is how long a deployment keeps its keys after its last sign of life. It outlasts a
// standby's takeover at the default session timeout.
const LeaseTime = 15 * time.Second

// ErrTaken means that the keys belong to a namesake: a live deployment with this name on other topics.
var ErrTaken = errors.New("another deployment with this name is using the keys")

// As names the deployment that the mirror writes for, by its topics' ids in hex, and must come before
// any other call. Two deployments that share an id are on one Kafka cluster, where the later has
// replaced the earlier. A broker too old for ids gives zeros, and its deployment gets no lease.
func (m *Mirror) As(topicIDs map[string]string) *Mirror {
	m.ids = strings.Join(slices.DeleteFunc(slices.Sorted(maps.Values(topicIDs)), func(id string) bool { return strings.Trim(id, "0") == "" }), ",")
	return m
}

// Vacant returns ErrTaken if a namesake holds the lease, or did when this mirror last looked and
// could still. So a flush, or a restart of the namesake, does not hand its keys to one that waits.
func (m *Mirror) Vacant(ctx context.Context) error {
	const op = "look for a namesake"
	if err := m.run(ctx, op, vacantScript, []any{""}); err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if time.Now().Before(m.takenUntil) {
		return m.client.explain(op, ErrTaken)
	}
	return nil
}

// noteTaken takes the milliseconds that a namesake's lease has left.
func (m *Mirror) noteTaken(left string) error {
	ms, _ := strconv.Atoi(left) // the script's own number
	m.mu.Lock()
	defer m.mu.Unlock()
	m.takenUntil = time.Now().Add(time.Duration(ms) * time.Millisecond)
	return ErrTaken
}

// Leave ends the lease, so that a deployment that is started afresh need not wait. Any shard that
// still runs renews it. If this fails, the lease runs out by itself.
func (m *Mirror) Leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, discardTimeout)
	defer cancel()
	_ = m.write(ctx, "end the lease", leaveScript, nil)
}
