package oracle

import "testing"

func TestOnlyTwoOrientationsOfACycleAreCyclic(t *testing.T) {
	const n = 5
	for turned := range 1 << n {
		edges := []Edge{{U: 9, V: 0}}
		for v := range n {
			e := Edge{U: v, V: (v + 1) % n}
			if turned>>v&1 == 1 {
				e.U, e.V = e.V, e.U
			}
			edges = append(edges, e)
		}
		if got, want := IsAcyclic(edges), turned != 0 && turned != 1<<n-1; got != want {
			t.Errorf("%v is acyclic: %v, want %v", edges, got, want)
		}
	}
}
