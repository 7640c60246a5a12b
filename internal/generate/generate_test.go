package generate

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"maps"
	"strconv"
	"strings"
	"testing"

	"coppice/internal/event"
	"coppice/internal/oracle"
)

type graph map[[2]string]bool

// play applies a stream, fails on any event that would be ignored, and calls visit after each.
func play(t *testing.T, kind string, o Options, visit func(events int, g graph)) (events, deletes int) {
	t.Helper()
	s, err := New(kind, o)
	if err != nil {
		t.Fatal(err)
	}
	for g := (graph{}); ; {
		e, err := s.Next()
		if errors.Is(err, io.EOF) {
			return events, deletes
		}
		key := [2]string{min(string(e.U), string(e.V)), max(string(e.U), string(e.V))}
		if err != nil || key[0] == key[1] || g[key] == (e.Op == event.Insert) {
			t.Fatalf("%s: event %d, %v %s, changes nothing (%v)", kind, events, e.Op, key, err)
		}
		if g[key] = true; e.Op == event.Delete {
			delete(g, key)
			deletes++
		}
		events++
		visit(events, g)
	}
}

func (g graph) arboricity() int {
	numbers := map[string]int{}
	var edges []oracle.Edge
	for key := range g {
		for _, id := range key {
			if _, found := numbers[id]; !found {
				numbers[id] = len(numbers)
			}
		}
		edges = append(edges, oracle.Edge{U: numbers[key[0]], V: numbers[key[1]]})
	}
	return oracle.Arboricity(edges)
}

func TestEveryEventCountsAndTheGraphStaysBounded(t *testing.T) {
	planted := map[string]int{"ring": 884, "rings": 884 + 376 + 176}
	for _, kind := range Kinds() {
		for _, o := range []Options{{Seed: 1, Events: 200}, {Seed: 2, Vertices: MinVertices, Events: 100_000}} {
			events, deletes := play(t, kind, o, func(_ int, g graph) {
				if len(g) > 4*MinVertices+planted[kind] {
					t.Fatalf("%s grew to %d edges", kind, len(g))
				}
			})
			if events != o.Events || deletes == 0 {
				t.Errorf("%s %+v: %d events, %d deletes", kind, o, events, deletes)
			}
		}
	}
}

func TestSeedFixesTheStream(t *testing.T) {
	for _, kind := range Kinds() {
		start := func(seed uint64, events int) string {
			s, err := New(kind, Options{Seed: seed, Events: events})
			var text []byte
			for i := 0; i < 500 && err == nil; i++ {
				var e event.Event
				e, err = s.Next()
				text = event.AppendJSON(text, e)
			}
			if err != nil {
				t.Fatal(err)
			}
			return string(text)
		}
		if start(1, 500) != start(1, -1) || start(1, 500) == start(2, 500) {
			t.Errorf("%s does not follow from its seed alone", kind)
		}
	}
}

// TestMeshIsPlanar draws it on its grid, where only the two diagonals of a cell can cross.
func TestMeshIsPlanar(t *testing.T) {
	const side = 10
	play(t, "mesh", Options{Vertices: side * side, Events: 1500}, func(events int, g graph) {
		diagonals := map[[2]int]bool{}
		for key := range g {
			u, _ := strconv.Atoi(key[0])
			v, _ := strconv.Atoi(key[1])
			dx, dy := u%side-v%side, u/side-v/side
			centre := [2]int{u%side + v%side, u/side + v/side}
			if dx*dx > 1 || dy*dy > 1 || diagonals[centre] {
				t.Fatalf("after %d events, %v crosses another edge", events, key)
			}
			diagonals[centre] = true
		}
	})
}

func TestAttachmentGrowsHubs(t *testing.T) {
	const events = 30_000
	degrees, highest := map[string]int{}, 0
	play(t, "attachment", Options{Events: events}, func(n int, g graph) {
		if n < events {
			return
		}
		for key := range g {
			for _, id := range key {
				degrees[id]++
				highest = max(highest, degrees[id])
			}
		}
	})
	if mean := 2 * linksPerVertex; highest < 10*mean {
		t.Errorf("the highest degree is %d, with a mean of %d", highest, mean)
	}
}

func TestRingComesAndGoes(t *testing.T) {
	want := map[int]struct {
		arboricity int
		ring       string
	}{19_000: {3, ""}, 45_000: {20, "ring1"}, 75_000: {3, ""}, DefaultEvents: {20, "ring3"}}
	events, _ := play(t, "ring", Options{Seed: 1, Vertices: 500}, func(events int, g graph) {
		w, found := want[events]
		if !found {
			return
		}
		ring := ""
		for key := range g {
			if name, _, _ := strings.Cut(key[0], "-"); name != "user" {
				ring = name
			}
		}
		if got := g.arboricity(); got != w.arboricity || ring != w.ring {
			t.Errorf("after %d events: arboricity %d with %q, want %v", events, got, ring, w)
		}
	})
	if events != DefaultEvents {
		t.Errorf("the default stream has %d events", events)
	}
}

func TestRingIsTheReleasedStream(t *testing.T) {
	s, err := New("ring", Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	sum := sha256.New()
	for e, err := s.Next(); err == nil; e, err = s.Next() {
		sum.Write(append(event.AppendJSON(nil, e), '\n'))
	}
	if got := hex.EncodeToString(sum.Sum(nil)); got != "9a2ccdfa8d4ad6d7d5a0c2af2a353b97d8cc76b128b51bedfecd0eaddca4c2d3" {
		t.Errorf("the stream has changed: its hash is %s", got)
	}
}

func TestRingsStandTogetherAndApart(t *testing.T) {
	want := map[int]map[string]int{79_000: {}, DefaultEvents: {"ring7": 20, "ring8": 12, "ring9": 9}}
	play(t, "rings", Options{Seed: 1, Vertices: 500}, func(events int, g graph) {
		if want[events] == nil {
			return
		}
		rings, got := map[string]graph{}, map[string]int{}
		for key := range g {
			if name, _, _ := strings.Cut(key[1], "-"); name != "user" {
				if !strings.HasPrefix(key[0], name+"-") {
					t.Errorf("%v joins two rings", key)
				}
				if rings[name] == nil {
					rings[name] = graph{}
				}
				rings[name][key] = true
			}
		}
		for name, ring := range rings {
			got[name] = ring.arboricity()
		}
		if !maps.Equal(got, want[events]) {
			t.Errorf("after %d events the rings' arboricities are %v, want %v", events, got, want[events])
		}
	})
}

func TestBadOptions(t *testing.T) {
	for kind, o := range map[string]Options{"tree": {}, "mesh": {Vertices: -1}, "ring": {Vertices: MaxVertices + 1}} {
		if _, err := New(kind, o); err == nil {
			t.Errorf("%s %+v was accepted", kind, o)
		}
	}
}
