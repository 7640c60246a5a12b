package timing

import (
	"strings"
	"testing"

	"coppice/internal/decomp/certified"
	"coppice/internal/event/graphfile"
	"coppice/internal/output"
	"coppice/internal/state"
)

func TestARunSeesOnlyTheEventsThatCount(t *testing.T) {
	const file = "+ a b\n+ b a\n+ b c\n+ c a\n+ c c\n+ x\n+ c d\n- c d\n- c d\n"
	source, err := graphfile.New(strings.NewReader(file), "test", graphfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	w, err := Load(t.Context(), source, state.Rules{}, func(*graphfile.LineError) {})
	if err != nil || w.Events != 9 || w.Ignored != 3 || w.Rejected != 1 {
		t.Fatalf("loaded %+v: %v", w, err)
	}
	engine := certified.New(0)
	if result, err := w.Run(t.Context(), engine); err != nil || result.Updates != 5 {
		t.Fatalf("got %+v: %v", result, err)
	}
	want := state.Stats{Graph: output.Graph{Vertices: 3, Edges: 3, Forests: 2, ArboricityAtLeast: 2}}
	got := w.Describe(engine)
	if got.MaxOutDegree = 0; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
