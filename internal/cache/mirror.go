package cache

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"coppice/internal/output"
)

var (
	// ErrStale means that Redis does not hold the state expected: it missed an
	// epoch, was flushed, or was restored from a backup. Replace repairs it.
	ErrStale = errors.New("it does not hold the expected epoch")
	// ErrReplaced means that another process has claimed the shard since this one did.
	ErrReplaced = errors.New("another process has claimed the shard")

	errUnclaimed = errors.New("the shard has not been claimed")
)

// A claim is a time in microseconds, then a random tie-break, both in decimal at a fixed width.
const claimTimeDigits = 19

// Mirror is one shard's keys. It is safe for concurrent use.
type Mirror struct {
	client   *Client
	keys     []string // in the order that the scripts name them
	ownerKey string
	epochKey string
	ids      string // of the deployment's topics

	mu       sync.Mutex
	claim    string
	replaced bool // kept here too, since a flush makes Redis forget it
	// takenUntil is when the last lease of a namesake that it has met runs out.
	takenUntil time.Time
}

// Delta is the change from one epoch to a later one, or of the cached answers alone within one
// epoch. It names no vertex twice in either list.
type Delta struct {
	From, To uint64
	// Vertices is the number that Redis must hold at From.
	Vertices int
	Colours  []output.Colour
	Answers  []output.Answer
}

// Shard returns the mirror of one of a deployment's shards.
func (c *Client) Shard(name string, shard, shards int) *Mirror {
	key := func(kind string) string {
		if shards > 1 {
			return fmt.Sprintf("{%s}:%s:%d", name, kind, shard)
		}
		return fmt.Sprintf("{%s}:%s", name, kind)
	}
	return &Mirror{
		client:   c,
		keys:     []string{key("colours"), key("implicit"), key("epoch"), key("owner"), key("staging"), "{" + name + "}:lease"},
		ownerKey: key("owner"),
		epochKey: key("epoch"),
	}
}

// Claim makes this process the shard's only writer, until another claims it.
// It drops the implicit colours: at the same epoch, this process's engine may
// root its trees elsewhere.
//
// Claims are ordered by Redis's clock. That tells a successor (a later claim in
// the owner key: ErrReplaced) from a flush or an old backup (none, or an earlier
// one: ErrStale). A namesake's keys cannot be claimed: ErrTaken.
func (m *Mirror) Claim(ctx context.Context) error {
	const op = "claim the shard"
	if err := m.Vacant(ctx); err != nil {
		return err
	}
	claim, err := m.nextClaim(ctx)
	if err != nil {
		return m.client.explain(op, err)
	}
	if err := m.run(ctx, op, takeScript, []any{claim, ""}); err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.claim, m.replaced = claim, false
	return nil
}

// nextClaim returns a claim later than the one in Redis, even if its clock has gone back.
func (m *Mirror) nextClaim(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, m.client.timeout)
	defer cancel()
	now, err := m.client.redis.Time(ctx).Result()
	if err != nil {
		return "", err
	}
	held, err := m.client.redis.Get(ctx, m.ownerKey).Result()
	if err != nil && !errors.Is(err, redis.Nil) {
		return "", err
	}
	when := now.UnixMicro()
	if previous, err := strconv.ParseInt(held[:min(len(held), claimTimeDigits)], 10, 64); err == nil {
		when = max(when, previous+1)
	}
	return fmt.Sprintf("%0*d%010d", claimTimeDigits, when, rand.Uint32()), nil
}

// Apply moves Redis from epoch d.From to d.To in one step. It does nothing if
// Redis is at d.To already, and returns ErrStale if it is at neither or has lost colours.
func (m *Mirror) Apply(ctx context.Context, d Delta) error {
	const head = 7
	args := make([]any, head, head+2*len(d.Colours)+2*len(d.Answers))
	args[1], args[2], args[3] = d.From, d.To, d.Vertices
	// Pointers become interfaces without an allocation.
	for i := range d.Answers {
		if a := &d.Answers[i]; a.Digits == nil {
			args = append(args, (*raw)(&a.Vertex))
		}
	}
	dropped := len(args)
	for i := range d.Answers {
		if a := &d.Answers[i]; a.Digits != nil {
			args = append(args, (*raw)(&a.Vertex), (*raw)(&a.Digits))
		}
	}
	answered := len(args)
	for i := range d.Colours {
		if c := &d.Colours[i]; c.Gone {
			args = append(args, (*raw)(&c.Vertex))
		}
	}
	gone := len(args)
	for i := range d.Colours {
		if c := &d.Colours[i]; !c.Gone {
			args = append(args, (*raw)(&c.Vertex), &c.Colour)
		}
	}
	if len(args) >= bulkArguments && m.applyInBulk(ctx, d, lists{args[head:dropped], args[dropped:answered], args[answered:gone], args[gone:]}) {
		return nil
	}
	args[4], args[5], args[6] = dropped, answered, gone
	return m.write(ctx, fmt.Sprintf("write epoch %d", d.To), applyScript, args...)
}

// raw is an argument that go-redis sends as it is.
type raw []byte

func (b *raw) MarshalBinary() ([]byte, error) { return *b, nil }

// Check returns ErrStale unless Redis is at epoch, with that many vertices. It needs no claim,
// and with one it renews the lease.
func (m *Mirror) Check(ctx context.Context, epoch uint64, vertices int) error {
	op := fmt.Sprintf("check epoch %d", epoch)
	claim, err := m.currentClaim()
	if errors.Is(err, ErrReplaced) {
		return m.client.explain(op, err)
	}
	return m.run(ctx, op, checkScript, []any{claim, epoch, vertices})
}

// Epoch returns the epoch that Redis holds, which is 0 if it holds none.
func (m *Mirror) Epoch(ctx context.Context) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, m.client.timeout)
	defer cancel()
	epoch, err := m.client.redis.Get(ctx, m.epochKey).Uint64()
	if errors.Is(err, redis.Nil) {
		return 0, nil
	}
	return epoch, m.client.explain("read the epoch", err)
}

func (m *Mirror) currentClaim() (string, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case m.replaced:
		return "", ErrReplaced
	case m.claim == "":
		return "", errUnclaimed
	default:
		return m.claim, nil
	}
}

// write runs a script under this process's claim, which it puts in place of the first argument.
func (m *Mirror) write(ctx context.Context, op string, script *redis.Script, args ...any) error {
	claim, err := m.currentClaim()
	if err != nil {
		return m.client.explain(op, err)
	}
	args[0] = claim
	return m.run(ctx, op, script, args)
}

// run runs a script whose first argument is a claim, and turns its status into an error.
func (m *Mirror) run(ctx context.Context, op string, script *redis.Script, args []any) error {
	claim := args[0]
	args[0] = m.caller(claim)
	status, err := m.client.run(ctx, script, m.keys, args).Text()
	switch {
	case err != nil, status == statusDone:
	case status == statusStale:
		err = ErrStale
	case status == statusReplaced:
		err = ErrReplaced
		m.mu.Lock()
		m.replaced = m.replaced || claim == m.claim
		m.mu.Unlock()
	case strings.HasPrefix(status, statusTaken):
		err = m.noteTaken(status[len(statusTaken):])
	default:
		err = fmt.Errorf("unexpected answer %q", status)
	}
	return m.client.explain(op, err)
}

// caller is the first argument of every script.
func (m *Mirror) caller(claim any) string { return fmt.Sprint(claim, " ", m.ids) }
