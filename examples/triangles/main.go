// Triangles follows a Coppice deployment's orientation, epoch by epoch, and counts the graph's
// triangles with it. It uses a stock Kafka client, and none of Coppice's code.
//
//	go run ./examples/triangles --brokers 127.0.0.1:9092
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"strings"
)

func main() {
	brokers := flag.String("brokers", "127.0.0.1:9092", "Kafka `addresses`, with commas between them")
	name := flag.String("name", "coppice", "the deployment's `name`")
	untilEvents := flag.Int64("until-events", 0, "exit at the first epoch that covers this `number` of events (default never)")
	flag.Parse()
	if err := run(context.Background(), strings.Split(*brokers, ","), *name, *untilEvents); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, brokers []string, name string, untilEvents int64) error {
	m, err := newMirror(brokers, name)
	if err != nil {
		return err
	}
	defer m.close()
	for {
		s, err := m.advance(ctx)
		if err != nil {
			return err
		}
		// Compaction may have taken records of an old epoch. The newest one is always whole.
		if !m.epochs.caughtUp() {
			continue
		}
		fmt.Printf("epoch %d: %d edges, %d triangles\n", s.Epoch, s.Edges, m.graph.triangles())
		if untilEvents > 0 && s.Events >= untilEvents {
			return nil
		}
	}
}
