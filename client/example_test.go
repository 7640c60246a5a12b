package client_test

import (
	"context"
	"fmt"
	"log"
	"maps"
	"slices"

	"coppice/client"
)

// Jobs that conflict share an edge. Those of one colour can run together.
func Example() {
	deployment, stop := startDeployment()
	defer stop()

	ctx := context.Background()
	c, err := client.Dial(ctx, client.Config{Brokers: deployment.Brokers, Redis: deployment.Redis})
	if err != nil {
		log.Panic(err)
	}
	defer c.Close()
	if err := c.Send(ctx, client.Insert("backup", "vacuum"), client.Insert("vacuum", "report")); err != nil {
		log.Panic(err)
	}
	if err := c.Sync(ctx); err != nil {
		log.Panic(err)
	}
	colours, err := c.Colours(ctx, "backup", "vacuum", "report", "email")
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("jobs with a conflict:", slices.Sorted(maps.Keys(colours)))
	fmt.Println("backup runs with vacuum:", colours["backup"] == colours["vacuum"])
	// Output:
	// jobs with a conflict: [backup report vacuum]
	// backup runs with vacuum: false
}

func ExampleDeleteVertex() {
	c, stop := connect()
	defer stop()

	ctx := context.Background()
	err := c.Send(ctx,
		client.Insert("alice", "bob"),
		client.Insert("alice", "carol"),
		client.DeleteVertex("alice"),
		client.Insert("alice", "dave"), // sent after, so it stays
	)
	if err != nil {
		log.Panic(err)
	}
	if err := c.Sync(ctx); err != nil {
		log.Panic(err)
	}
	colours, err := c.Colours(ctx, "alice", "bob", "carol", "dave")
	fmt.Println(slices.Sorted(maps.Keys(colours)), err)
	// Output: [alice dave] <nil>
}

func ExampleClient_ImplicitColours() {
	c, stop := connect()
	defer stop()

	ctx := context.Background()
	if err := c.Send(ctx, client.Insert("alice", "bob")); err != nil {
		log.Panic(err)
	}
	if err := c.Sync(ctx); err != nil {
		log.Panic(err)
	}
	colours, err := c.ImplicitColours(ctx, "alice", "bob", "nobody")
	fmt.Println(slices.Sorted(maps.Values(colours)), err)
	// Output: [0 1] <nil>
}
