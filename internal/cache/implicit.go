package cache

import "context"

// FillImplicit caches answers that were computed at epoch, afresh or beside those that are there.
// It returns ErrStale if Redis is at another epoch.
func (m *Mirror) FillImplicit(ctx context.Context, epoch uint64, answers map[string]string, afresh bool) error {
	args := append(make([]any, 0, 2+2*len(answers)), epoch, afresh)
	for vertex, answer := range answers {
		args = append(args, vertex, answer)
	}
	return m.write(ctx, "cache implicit colours", fillScript, args...)
}
