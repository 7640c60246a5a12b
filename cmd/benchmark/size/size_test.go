package size

import "testing"

func TestPassingVerticesLeave(t *testing.T) {
	_, stats, err := build(t.Context(), Passing(50_000))
	if err != nil || stats.Edges != 10_000 || stats.Vertices != 10_001 {
		t.Errorf("ended with %+v, %v; want a path of 10,000 edges", stats, err)
	}
}

func TestCheckpointRestoresTheGraph(t *testing.T) {
	if _, err := Checkpoint(t.Context(), Random(5000, 500)); err != nil {
		t.Error(err)
	}
}
