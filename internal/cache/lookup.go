package cache

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// lookupFields is the most fields in one command. Redis limits a command's arguments.
const lookupFields = 10_000

// Sighting is what a shard's keys said of some vertices at one moment.
type Sighting struct {
	Epoch uint64
	// Owner changes when another process takes the shard, and at a repair.
	Owner string
	// Empty is set if there is no colour at all, as in an empty graph or after a loss.
	Empty bool
	// Colours and Implicit go with the vertices asked for, and have "" for one that is absent.
	Colours, Implicit []string
}

// Lookup reads the colours of some vertices in several shards of one deployment, all in one atomic
// step. With implicit, it reads their cached implicit colours too.
func (c *Client) Lookup(ctx context.Context, shards []*Mirror, vertices []string, implicit bool) ([]Sighting, error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout+time.Duration(len(shards)*len(vertices))*timePerArgument)
	defer cancel()
	seen, err := lookup(ctx, c.redis.TxPipeline(), shards, vertices, implicit)
	if redis.IsExecAbortError(err) || redis.IsOOMError(err) { // a full Redis refuses transactions
		seen, err = lookup(ctx, c.redis.Pipeline(), shards, vertices, implicit)
	}
	return seen, c.explain("read the colours", err)
}

// lookup reads each epoch first and last, which shows a change even if pipe is no transaction.
func lookup(ctx context.Context, pipe redis.Pipeliner, shards []*Mirror, vertices []string, implicit bool) ([]Sighting, error) {
	asked := make([]struct {
		before, after, owner *redis.StringCmd
		size                 *redis.IntCmd
		colours, implicit    []*redis.SliceCmd
	}, len(shards))
	for i, m := range shards {
		asked[i].before = pipe.Get(ctx, m.epochKey)
	}
	for i, m := range shards {
		a := &asked[i]
		a.owner, a.size = pipe.Get(ctx, m.ownerKey), pipe.HLen(ctx, m.keys[0])
		for fields := range slices.Chunk(vertices, lookupFields) {
			if a.colours = append(a.colours, pipe.HMGet(ctx, m.keys[0], fields...)); implicit {
				a.implicit = append(a.implicit, pipe.HMGet(ctx, m.keys[1], fields...))
			}
		}
	}
	for i, m := range shards {
		asked[i].after = pipe.Get(ctx, m.epochKey)
	}
	if err := execute(ctx, pipe); err != nil {
		return nil, err
	}
	seen := make([]Sighting, len(shards))
	for i, a := range asked {
		if a.before.Val() != a.after.Val() {
			return nil, errors.New("it refuses transactions, and the colours changed while they were read")
		}
		epoch, _ := strconv.ParseUint(a.before.Val(), 10, 64) // a Redis with no state is at epoch 0
		seen[i] = Sighting{epoch, a.owner.Val(), a.size.Val() == 0, fieldValues(a.colours), fieldValues(a.implicit)}
	}
	return seen, nil
}

// execute runs a pipeline. An absent key is no fault, and hides none that follows it.
func execute(ctx context.Context, pipe redis.Pipeliner) error {
	commands, err := pipe.Exec(ctx)
	if !errors.Is(err, redis.Nil) {
		return err
	}
	for _, command := range commands {
		if err := command.Err(); err != nil && !errors.Is(err, redis.Nil) {
			return err
		}
	}
	return nil
}

func fieldValues(commands []*redis.SliceCmd) (values []string) {
	for _, command := range commands {
		for _, value := range command.Val() {
			text, _ := value.(string)
			values = append(values, text)
		}
	}
	return values
}

// OwnEpoch is like Epoch, but fails with ErrTaken if the keys are those of a
// namesake: a deployment that has none of the given topic ids, if there are any.
func (m *Mirror) OwnEpoch(ctx context.Context, topicIDs map[string]string) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, m.client.timeout)
	defer cancel()
	pipe := m.client.redis.Pipeline()
	text, lease := pipe.Get(ctx, m.epochKey), pipe.Get(ctx, m.keys[5])
	err := execute(ctx, pipe)
	foreign := lease.Val() != "" && len(topicIDs) > 0
	for _, id := range topicIDs {
		foreign = foreign && !strings.Contains(lease.Val(), id)
	}
	if err == nil && foreign {
		err = ErrTaken
	}
	epoch, _ := strconv.ParseUint(text.Val(), 10, 64)
	return epoch, m.client.explain("read the epoch", err)
}
