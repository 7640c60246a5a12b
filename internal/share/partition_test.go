package share

import (
	"math/rand/v2"
	"testing"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kgo"
)

func TestPartitionAgreesWithOtherClients(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	franz := kgo.StickyKeyPartitioner(nil).ForTopic("")
	for n := range 1000 {
		key, partitions := make([]byte, n%40), make([]int, 1+n%97)
		_, _ = random.Read(key)
		for i := range partitions {
			partitions[i] = i
		}
		got := Partition(key, len(partitions))
		if got != franz.Partition(&kgo.Record{Key: key}, len(partitions)) ||
			got != (kafkago.Murmur2Balancer{}).Balance(kafkago.Message{Key: key}, partitions...) {
			t.Fatalf("the key %x goes to partition %d", key, got)
		}
	}
}
