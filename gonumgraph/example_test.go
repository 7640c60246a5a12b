package gonumgraph_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/topo"

	"coppice"
	"coppice/gonumgraph"
)

func ExampleNewUndirected() {
	var g coppice.Graph
	for _, e := range [][2]string{{"alice", "bob"}, {"bob", "carol"}, {"carol", "dave"}, {"bob", "dave"}} {
		if _, err := g.Insert(e[0], e[1]); err != nil {
			log.Fatal(err)
		}
	}

	view := gonumgraph.NewUndirected(&g)
	route, _ := path.DijkstraFrom(view.Named("alice"), view).To(view.Named("dave").ID())
	for _, node := range route {
		fmt.Println(node.(gonumgraph.Node).Name)
	}
	// Output:
	// alice
	// bob
	// dave
}

func ExampleNewDirected() {
	g, err := coppice.New(coppice.Acyclic)
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range [][2]string{{"a", "b"}, {"b", "c"}, {"c", "a"}} {
		if _, err := g.Insert(e[0], e[1]); err != nil {
			log.Fatal(err)
		}
	}

	order, err := topo.Sort(gonumgraph.NewDirected(g))
	fmt.Println(len(order), "vertices in order, error:", err)
	// Output: 3 vertices in order, error: <nil>
}
