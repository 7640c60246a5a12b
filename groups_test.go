package coppice_test

import (
	"fmt"

	"coppice"
)

func ExampleGraph_Groups() {
	var g coppice.Graph
	for _, e := range []string{"ab", "bc", "ca", "cw", "wx", "wy", "wz", "xy", "xz", "yz"} {
		_, _ = g.Insert(e[:1], e[1:])
	}
	for _, k := range []int{0, 1, 2} {
		fmt.Println(g.Groups(k))
	}
	// Output:
	// [] coppice: groups need more than k forests, and k must be at least 1, not 0
	// [{[w x y z] 6} {[a b c] 3}] <nil>
	// [] <nil>
}
