// Triangles follows a Coppice deployment's orientation, epoch by epoch, and counts the graph's
// triangles with it.
//
//	go run ./examples/triangles --brokers 127.0.0.1:9092
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"strings"

	"coppice/client"
)

func main() {
	brokers := flag.String("brokers", "127.0.0.1:9092", "Kafka `addresses`, with commas between them")
	name := flag.String("name", "coppice", "the deployment's `name`")
	untilEvents := flag.Int64("until-events", 0, "exit at the first epoch that covers this `number` of events (default never)")
	flag.Parse()
	if err := run(context.Background(), client.Config{Name: *name, Brokers: strings.Split(*brokers, ",")}, *untilEvents); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, config client.Config, untilEvents int64) error {
	c, err := client.Dial(ctx, config)
	if err != nil {
		return err
	}
	defer c.Close()
	g := graph{}
	for epoch, err := range c.Follow(ctx) {
		if err != nil {
			return err
		}
		if epoch.Shards > 1 {
			return errors.New("this example follows a deployment with one shard")
		}
		for _, e := range epoch.Edges {
			if g.remove(e.From, e.To); !e.Gone {
				g.add(e.From, e.To)
			}
		}
		if !epoch.Latest {
			continue // catch up first: a count walks the whole graph
		}
		fmt.Printf("epoch %d: %d edges, %d triangles\n", epoch.Number, epoch.Totals.Edges, g.triangles())
		if untilEvents > 0 && epoch.Totals.Events >= untilEvents {
			break
		}
	}
	return nil
}
