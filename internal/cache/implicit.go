package cache

import (
	"context"
	"errors"
)

// maxImplicit bounds the cached implicit colours. Every epoch empties the
// cache, so only a quiet graph gets there; the cache then starts afresh.
const maxImplicit = 100_000

// Implicit returns the cached implicit colours of those vertices that have
// one. It finds none if Redis is at another epoch.
func (m *Mirror) Implicit(ctx context.Context, epoch uint64, vertices []string) (map[string]string, error) {
	args := append(make([]any, 0, 2+len(vertices)), "", epoch)
	for _, vertex := range vertices {
		args = append(args, vertex)
	}
	replies, err := m.client.run(ctx, lookUpScript, m.keys, args).Slice()
	if err != nil {
		return nil, m.client.explain("read implicit colours", err)
	}
	answers := make(map[string]string, len(replies))
	for i, reply := range replies {
		if answer, cached := reply.(string); cached {
			answers[vertices[i]] = answer
		}
	}
	return answers, nil
}

// FillImplicit caches answers that were computed at epoch. It does nothing if
// Redis is at another epoch, as it often is for a moment.
func (m *Mirror) FillImplicit(ctx context.Context, epoch uint64, answers map[string]string) error {
	if len(answers) == 0 {
		return nil
	}
	room := 2 + 2*min(len(answers), m.maxImplicit)
	args := append(make([]any, 0, room), epoch, m.maxImplicit)
	for vertex, answer := range answers {
		if len(args) == room {
			break
		}
		args = append(args, vertex, answer)
	}
	err := m.write(ctx, "cache implicit colours", fillScript, args...)
	if errors.Is(err, ErrStale) {
		return nil
	}
	return err
}
