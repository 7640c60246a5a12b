// Package warn keeps a shard's warnings, so that the log, the health routes and the page say the same.
package warn

import (
	"log/slog"
	"slices"
	"sync"

	"coppice/internal/output"
)

// List holds at most one warning of a kind for each topic. It is safe for concurrent use.
//
// A passing warning is about a condition, and goes with it. A lasting one is about harm that may
// be done already: it is published in every summary, and so outlives the process.
type List struct {
	log   *slog.Logger
	added chan struct{}

	mu               sync.Mutex
	passing, lasting []output.Warning // replaced, never changed
}

// New returns an empty list that logs each new warning.
func New(log *slog.Logger) *List { return &List{log: log, added: make(chan struct{}, 1)} }

// Raise adds a passing warning. The attributes are for the log alone.
func (l *List) Raise(w output.Warning, attributes ...any) { l.add(&l.passing, w, attributes) }

// Keep adds a lasting warning.
func (l *List) Keep(w output.Warning, attributes ...any) {
	l.add(&l.lasting, w, attributes)
	select {
	case l.added <- struct{}{}:
	default:
	}
}

func (l *List) add(list *[]output.Warning, w output.Warning, attributes []any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !slices.Contains(*list, w) {
		*list = append(without(*list, w.Kind, w.Topic), w)
		l.log.Warn(w.Problem+": "+w.Remedy, append([]any{"warning", w.Kind}, attributes...)...)
	}
}

// Clear removes a passing warning, if it is there.
func (l *List) Clear(kind, topic string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if rest := without(l.passing, kind, topic); len(rest) < len(l.passing) {
		l.passing = rest
		l.log.Info("a warning no longer holds", "warning", kind, "topic", topic)
	}
}

func without(list []output.Warning, kind, topic string) []output.Warning {
	return slices.DeleteFunc(slices.Clone(list), func(w output.Warning) bool { return w.Kind == kind && w.Topic == topic })
}

// All returns every warning, or nil.
func (l *List) All() []output.Warning {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Concat(l.lasting, l.passing)
}

// Lasting returns the lasting warnings, or nil. The caller must not change them.
func (l *List) Lasting() []output.Warning {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lasting
}

// Added gives a signal, which may be stale, after a lasting warning is added.
func (l *List) Added() <-chan struct{} { return l.added }
