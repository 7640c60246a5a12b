package audit

import (
	"strings"
	"testing"
)

// stateOf reads arcs such as "ab0": from a to b, in forest 0.
func stateOf(arcs string) State {
	s := NewState()
	for _, arc := range strings.Fields(arcs) {
		s.Arcs[PairOf(arc[:1], arc[1:2])] = Arc{From: arc[:1], To: arc[1:2], Forest: int(arc[2] - '0')}
		s.Colours[arc[:1]], s.Colours[arc[1:2]] = 0, 0
	}
	return s
}

func TestEachEngineIsHeldToItsOwnPromise(t *testing.T) {
	for _, c := range []struct {
		engine, arcs string
		outDegree    int
		want         string
	}{
		{fractional, "ab3 bc3 ca3", 1, ""},
		{fractional, "ab0 bc0 ca0 cd0 da0", 2, "two cycles"},
		{fractional, "ab0 bc1 cd2", 1, "exceed one forest"},
		{fractional, "ab0 ac0 ad0 ae0", 4, "out-degree 4"},
		{surplus, "ab0 ac0 bc5", 2, ""},
		{surplus, "ab0 bc0 ca0", 1, "has a cycle"},
		{surplus, "ab0 bc1 cd2 de3", 1, "plus 2"},
		{acyclic, "ab0 bc0 ac2", 2, ""},
		{acyclic, "ab0 bc0 ca1", 1, "directed cycle"},
		{acyclic, "ab0 bc1 cd2 de3", 1, "2·1 + 1"},
	} {
		a := &Auditor{State: stateOf(c.arcs)}
		err := a.State.checkForests(c.engine)
		if err == nil {
			err = a.checkBounds(Summary{Engine: c.engine, Epsilon: 0.25, AlphaMax: 1, Forests: len(a.State.forests()), MaxOutDegree: c.outDegree})
		}
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s: got %v, want %q", c.engine, c.arcs, err, c.want)
		}
	}
}

func TestImplicitColoursOfAPseudoforest(t *testing.T) {
	a := &Auditor{State: stateOf("ab3 bc3 ca3"), Last: Summary{Engine: fractional}}
	for last, sound := range map[string]bool{"2": true, "1": false, "3": false, "22": false} {
		if err := a.CheckImplicit(map[string]string{"a": "0", "b": "1", "c": last}); (err == nil) != sound {
			t.Errorf("digits 0, 1 and %s: %v", last, err)
		}
	}
}
