package coppice_test

import (
	"bytes"
	"fmt"
	"log"
	"time"

	"coppice"
)

func Example() {
	g, err := coppice.New()
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range [][2]string{{"alice", "bob"}, {"bob", "carol"}, {"carol", "alice"}} {
		if _, err := g.Insert(e[0], e[1]); err != nil {
			log.Fatal(err)
		}
	}
	for v := range g.Vertices() {
		fmt.Println(v.ID, "has colour", v.Colour)
	}
	fmt.Println(g.Summary().Forests, "forests")
	// Unordered output:
	// alice has colour 0
	// bob has colour 1
	// carol has colour 2
	// 2 forests
}

func ExampleNew() {
	_, err := coppice.New(coppice.Surplus, coppice.Epsilon(0.5))
	fmt.Println(err)
	_, err = coppice.New(coppice.Acyclic, coppice.Slack(0))
	fmt.Println(err)
	// Output:
	// <nil>
	// coppice: Slack is for certified, and the engine is acyclic
}

func ExampleGraph_Commit() {
	var g coppice.Graph
	_, _ = g.Insert("alice", "bob")
	g.Commit()

	_, _ = g.Insert("bob", "carol") // comes and goes within the epoch
	_, _ = g.DeleteVertex("bob")
	changes := g.Commit()
	fmt.Println(len(changes.Placed), "placed,", len(changes.Removed), "removed, gone:", changes.Gone)
	// Output: 0 placed, 1 removed, gone: [alice bob]
}

func ExampleWindow() {
	g, err := coppice.New(coppice.Window(time.Hour))
	if err != nil {
		log.Fatal(err)
	}
	noon := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	_ = g.Advance(noon)
	_, _ = g.Insert("alice", "bob")

	_ = g.Advance(noon.Add(59 * time.Minute))
	fmt.Println(g.Adjacent("alice", "bob"))
	_ = g.Advance(noon.Add(time.Hour))
	fmt.Println(g.Adjacent("alice", "bob"))
	// Output:
	// true
	// false
}

func ExampleLoad() {
	var g coppice.Graph
	_, _ = g.Insert("alice", "bob")

	var file bytes.Buffer
	if err := g.Save(&file); err != nil {
		log.Fatal(err)
	}
	loaded, err := coppice.Load(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(loaded.Neighbours("alice"))
	// Output: [bob]
}
