package client_test

import (
	"context"
	"fmt"

	"coppice/client"
)

func ExampleClient_Follow() {
	c, stop := connect()
	defer stop()
	ctx := context.Background()
	err := c.Send(ctx, client.Insert("alice", "bob"), client.Insert("bob", "carol"), client.Delete("alice", "bob"))
	if err != nil {
		panic(err)
	}

	forestOf := map[[2]string]int{}
	for epoch, err := range c.Follow(ctx) {
		if err != nil {
			panic(err)
		}
		for _, e := range epoch.Edges {
			ends := [2]string{min(e.From, e.To), max(e.From, e.To)}
			if e.Gone {
				delete(forestOf, ends)
			} else {
				forestOf[ends] = e.Forest
			}
		}
		// The copy is whole here. Save it with epoch.Position, and FollowFrom can go on from it.
		if epoch.Totals.Events == 3 {
			break
		}
	}
	fmt.Println(forestOf)
	// Output: map[[bob carol]:0]
}
