package audit

import (
	"fmt"
	"strings"
	"testing"
)

// star returns the epoch that builds a star, and one of a single idle event
// that moves some of its leaves from colour 1 to colour 2.
func star(leaves, moved int) (built, shaken Epoch) {
	colour := func(v string, colour, epoch int) Record {
		return Record{Key: []byte(v), Value: fmt.Appendf(nil, `{"vertex":%q,"colour":%d,"epoch":%d}`, v, colour, epoch)}
	}
	built.Colours = []Record{colour("hub", 0, 1)}
	for i := range leaves {
		leaf := fmt.Sprint(i)
		built.Input = append(built.Input, Record{Value: []byte("+ hub " + leaf)})
		built.Orientation = append(built.Orientation, Record{
			Key: PairOf("hub", leaf).Key(), Value: fmt.Appendf(nil, `{"from":%q,"to":"hub","forest":0,"epoch":1}`, leaf)})
		built.Colours = append(built.Colours, colour(leaf, 1, 1))
		if i < moved {
			shaken.Colours = append(shaken.Colours, colour(leaf, 2, 2))
		}
	}
	built.Summary = Summary{Version: 1, Epoch: 1, Engine: "certified", Events: leaves, Vertices: leaves + 1, Edges: leaves,
		Forests: 1, MaxOutDegree: 1, ArboricityAtLeast: 1, Colours: 2}
	shaken.Input, shaken.Summary = built.Input[:1], built.Summary
	shaken.Summary.Epoch, shaken.Summary.Events, shaken.Summary.Ignored, shaken.Summary.Colours = 2, leaves+1, 1, 3
	return built, shaken
}

func TestAnEpochMayRecolourOnlySoMany(t *testing.T) {
	for _, c := range []struct {
		name   string
		moved  int
		before func(*Summary)
		broken bool
	}{
		{"at the limit", 102, func(*Summary) {}, false},
		{"over it", 103, func(*Summary) {}, true},
		{"after a rise in forests", 103, func(s *Summary) { s.Forests-- }, true},
		{"after a fall in forests", 103, func(s *Summary) { s.Forests++ }, false},
		{"after a change of engine", 103, func(s *Summary) { s.Engine = fractional }, false},
	} {
		a := New(0)
		built, shaken := star(200, c.moved)
		if err := a.Check(built); err != nil {
			t.Fatal(err)
		}
		c.before(&a.Last)
		if err := a.Check(shaken); (err != nil) != c.broken || c.broken && !strings.Contains(err.Error(), "recoloured 103") {
			t.Errorf("%s: got %v", c.name, err)
		}
	}
}
