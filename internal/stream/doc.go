// Package stream turns a stream of edge events into epochs, and publishes each exactly once.
//
// A [Shard] recovers its state (recover.go, from replica.go and resume.go), and then wires these
// stages together (shard.go). Each owns its data, and hands on values that never change.
//
//	read.go    fetches and decodes one partition          ─▶ block
//	merge.go   orders the partitions by record time       ─▶ run
//	apply.go   applies the events, and closes epochs      ─▶ epoch
//	encode.go  makes the records                          ─▶ transaction
//	commit.go  publishes them, and signs the receipt      ─▶ receipt
//	mirror.go  takes each epoch with a signed receipt to Redis
//
// Every queue is bounded, so a slow server slows the input instead of growing memory.
//
// The state in memory runs ahead of Kafka. Queries, checkpoints and repairs of Redis have one way
// in, live.read, which looks between two epochs and holds the answer until its epoch has committed.
//
// A [Processor] runs the shards that its consumer group gives it, and follows others as a standby.
//
// [Replay] makes the same epochs from a file, with no servers.
package stream
