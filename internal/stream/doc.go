// Package stream turns a stream of edge events into epochs, and publishes each exactly once.
//
// A [Shard] recovers its state from a checkpoint and the output topics, and then runs a pipeline:
//
//	readers ──chunks──▶ applier ──epochs──▶ committer ──deltas──▶ mirror
//	(one a partition)   (the state)         (one transaction)     (Redis)
//
// Every queue is bounded in bytes, so a slow server slows the input instead of growing memory.
// The applier fills one epoch while the committer publishes the one before, so epochs grow with load.
//
// The state in memory runs ahead of Kafka, and whatever reads it follows one rule: look between two
// epochs, and keep the result back until the earlier of them has committed. Queries, checkpoints and
// repairs of Redis all go through Shard.read, which is that rule. Only colours have a quicker way:
// Shard.glance undoes the uncommitted epochs as it reads.
//
// A [Processor] runs the shards that its consumer group gives it, and follows others as a standby.
//
// [Replay] makes the same epochs from a file, with no servers.
package stream
