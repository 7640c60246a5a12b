// Package output encodes and decodes what a deployment publishes: the records of its edges and
// colours, the headers of its rejects, and each epoch's summary. It does no I/O.
package output

// The output topics, after the deployment's name and a dot.
const (
	Orientation = "orientation"
	Colours     = "colours"
	Rejects     = "rejects"
	Epochs      = "epochs"
	// Groups exists only once a deployment has run with --groups.
	Groups = "groups"
)

// Topic returns the full name of one of a deployment's topics.
func Topic(deployment, kind string) string { return deployment + "." + kind }

// The headers of a rejected record, after those that it came with.
const (
	ReasonHeader    = "coppice-reason"
	TopicHeader     = "coppice-topic"
	PartitionHeader = "coppice-partition"
	OffsetHeader    = "coppice-offset"
	// TruncatedHeader gives the value's full length, on a record too large for the rejects topic.
	TruncatedHeader = "coppice-truncated"
	// KeylessHeader marks a record that had no key, and was given one for a compacted rejects topic.
	KeylessHeader = "coppice-keyless"
)

// InputTopic is the topic that a deployment reads unless it is given others.
func InputTopic(name string) string { return Topic(name, "events") }
