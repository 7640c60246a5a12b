package decomptest

import (
	"bytes"
	"maps"
	"slices"
	"testing"

	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/varint"
)

// SavedVertices is the highest vertex that a test of saving may use.
const SavedVertices = 100

// Encode returns the bytes of a saved state, in which the vertices keep their numbers.
func Encode(saved decomp.Saved) []byte {
	var data bytes.Buffer
	out := &decomp.Writer{Encoder: varint.NewEncoder(&data)}
	for v := range uint32(SavedVertices + 1) {
		out.Number = append(out.Number, v)
	}
	saved(out)
	_, _ = out.Close() // a buffer does not fail
	return data.Bytes()
}

// ReaderOf reads what Encode returned.
func ReaderOf(data []byte) *decomp.Reader {
	return &decomp.Reader{Decoder: varint.NewDecoder(bytes.NewReader(data)), Vertices: SavedVertices}
}

// Resume has an empty engine take up a saved state, and catch up with the model's graph. The model
// drives that engine from then on, unless there is an error.
func (m *Model) Resume(engine decomp.Resumer, data []byte) error {
	m.t.Helper()
	edges := m.Placements()
	tracked, updates, err := decomp.Resume(engine, ReaderOf(data), slices.Values(edges))
	if err != nil {
		return err
	}
	m.engine = tracked
	var differing []Pair
	for _, up := range updates {
		differing = append(differing, PairOf(up.U, up.V))
	}
	m.follow(differing...)
	for _, e := range differing {
		m.Toggle(e)
	}
	if len(m.Placed) != len(edges) || slices.ContainsFunc(edges, func(p decomp.Placement) bool { return m.Placed[PairOf(p.From, p.To)].From == graph.None }) {
		m.t.Fatalf("resuming has turned the graph %v into %v", edges, m.Placed)
	}
	return nil
}

// Subject is an engine that can resume, with the check of its bounds and invariants.
type Subject[E decomp.Resumer] struct {
	New   func() E
	Check func(*testing.T, E, *Model)
}

// CheckResuming restarts an engine every few updates. By turns the saved state is the newest, which must
// change no answer, and an older one.
func (s Subject[E]) CheckResuming(t *testing.T, updates []Pair) {
	t.Helper()
	const period = 13
	e := s.New()
	m, saved := NewModel(t, e), e.Save()
	for i, p := range updates {
		if m.Toggle(p); i%period != 0 {
			continue
		}
		was, newest := m.answers(), e.Save() // before any check has brought the engine up to date
		s.Check(t, e, m)
		clean := i/period%3 != 0
		if clean {
			saved = newest
		}
		e = s.New()
		if err := m.Resume(e, Encode(saved)); err != nil {
			t.Fatalf("update %d: %v", i, err)
		}
		if now := m.answers(); clean && !was.equal(now) {
			t.Fatalf("update %d: resuming has changed %+v to %+v", i, was, now)
		}
		if i/period%2 == 0 {
			s.Check(t, e, m)
		}
	}
}

type answers struct {
	digits                 map[decomp.Placement][2]byte
	witness, edges, bounds int
}

func (a answers) equal(b answers) bool {
	return maps.Equal(a.digits, b.digits) && a.witness == b.witness && a.edges == b.edges && a.bounds == b.bounds
}

func (m *Model) answers() answers {
	w := m.engine.Witness()
	a := answers{map[decomp.Placement][2]byte{}, len(w.Vertices), w.Edges, decomp.AlphaMaxOf(m.engine)}
	for _, p := range m.Placements() {
		a.digits[p] = [2]byte{m.engine.Digit(p.From, p.Forest), m.engine.Digit(p.To, p.Forest)}
	}
	return a
}

// after returns a model of a new engine that has made some updates, and that engine's saved state.
func (s Subject[E]) after(t testing.TB, updates []Pair) (*Model, []byte) {
	e := s.New()
	m := NewModel(t, e)
	for _, p := range updates {
		m.Toggle(p)
	}
	return m, Encode(e.Save())
}

// survives reports whether a state is taken up. If so, the engine must be sound, and stay so.
func (s Subject[E]) survives(t *testing.T, published *Model, data []byte, further []Pair) bool {
	t.Helper()
	e, m := s.New(), &Model{t: t, Placed: maps.Clone(published.Placed)}
	if m.Resume(e, data) != nil {
		return false
	}
	s.Check(t, e, m)
	for _, p := range further {
		m.Toggle(p)
	}
	s.Check(t, e, m)
	return true
}

// CheckDamage saves the state after the first half of the updates, and changes each byte in a few ways.
func (s Subject[E]) CheckDamage(t *testing.T, updates []Pair) {
	t.Helper()
	half := len(updates) / 2
	m, data := s.after(t, updates[:half])
	taken, refused := 0, 0
	for i, b := range data {
		for _, other := range []byte{b + 1, b - 1, b ^ 2, b + 6} {
			damaged := slices.Clone(data)
			if damaged[i] = other; s.survives(t, m, damaged, updates[half:][:20]) {
				taken++
			} else {
				refused++
			}
		}
		if s.survives(t, m, data[:i], nil) {
			t.Fatalf("%d bytes of %d are taken for a state", i, len(data))
		}
	}
	if taken == 0 || refused == 0 {
		t.Errorf("%d damaged states were taken, and %d refused", taken, refused)
	}
}

// Fuzz starts from the states after a few numbers of updates.
func (s Subject[E]) Fuzz(f *testing.F, updates []Pair) {
	f.Helper()
	var published *Model
	for _, n := range []int{0, 10, len(updates) / 4, len(updates) / 2} {
		var data []byte
		published, data = s.after(f, updates[:n])
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { s.survives(t, published, data, updates[len(updates)/2:][:20]) })
}
