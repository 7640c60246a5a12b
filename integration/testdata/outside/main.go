// This program is copied out of the checkout, and built there as a module of its own. It gives the
// same events to a graph in its own process and to a deployment, and prints what each makes of them.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"coppice"
	"coppice/client"
)

func main() {
	ctx := context.Background()
	g := must(coppice.New())
	c := must(client.Dial(ctx, client.Config{Name: os.Args[1], Brokers: strings.Split(os.Args[2], ","), Redis: os.Args[3]}))
	defer c.Close()

	var events []client.Event
	for _, e := range [][2]string{{"a", "b"}, {"b", "c"}, {"c", "a"}, {"c", "d"}, {"d", "a"}} {
		must(g.Insert(e[0], e[1]))
		events = append(events, client.Insert(e[0], e[1]))
	}
	must(g.DeleteVertex("d"))
	g.Commit()
	check(c.Send(ctx, append(events, client.DeleteVertex("d"))...))
	check(c.Sync(ctx))

	edges, local, remote := 0, map[int]bool{}, map[int]bool{}
	for e := range g.Edges() {
		from, _ := g.Colour(e.From)
		to, _ := g.Colour(e.To)
		edges, local[from], local[to] = edges+1, true, true
	}
	fmt.Println("library:", edges, "edges,", len(local), "colours")

	for _, colour := range must(c.Colours(ctx, "a", "b", "c", "d")) {
		remote[colour] = true
	}
	for epoch, err := range c.Follow(ctx) {
		if check(err); epoch.Latest {
			fmt.Println("client:", epoch.Totals.Edges, "edges,", len(remote), "colours")
			break
		}
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
