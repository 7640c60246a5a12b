package kafka

import "coppice/internal/share"

// PartitionFor returns the partition that Java's client chooses for a key.
func PartitionFor(key []byte, partitions int) int { return share.Partition(key, partitions) }
