//go:build unix

package integration

import (
	"sync"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// Apache Kafka can stall for 30 seconds over a marker for a partition that it is still making.
func TestATransactionNamesOnlyPartitionsWhoseLeaderHasAnswered(t *testing.T) {
	t.Parallel()
	d, fake := onFake(t)
	var asked sync.Map
	var first sync.Once
	enrolled := make(chan []string, 1)
	fake.Control(func(request kmsg.Request) (kmsg.Response, error, bool) {
		switch request := request.(type) {
		case *kmsg.ListOffsetsRequest:
			for _, topic := range request.Topics {
				asked.Store(topic.Topic, true)
			}
		case *kmsg.AddPartitionsToTxnRequest:
			var answered []string
			for _, topic := range request.Topics {
				if _, ok := asked.Load(topic.Topic); ok {
					answered = append(answered, topic.Topic)
				}
			}
			first.Do(func() { enrolled <- answered })
		}
		return nil, nil, false
	})
	d.Drain()
	equal(t, "output topics that had answered", len(<-enrolled), 4)
}
