package event

// Signs is a set of things that a decoder has met, which are no fault of one record but may be of the set-up.
type Signs uint8

const (
	// Changes says that some record was Debezium's.
	Changes Signs = 1 << iota
	// HiddenUpdates says that flattened rows do not tell an update from a create, and their keys do not fix their ends.
	HiddenUpdates
	// DaysOrSeconds says that a row's time, of no known unit, was the size of a DATE.
	DaysOrSeconds
	// PrefixedTwice says that an event's ids already began with their prefixes.
	PrefixedTwice
	// LoneDeletion says that a vertex's deletion was no Copy, and so reached one partition alone.
	LoneDeletion
)

// Signs returns all that the decoder has met so far.
func (d *Decoder) Signs() Signs { return d.signs }

// Explain says what may be wrong, given one sign, and the way out. Changes matters only where
// repeats are counted, and LoneDeletion where shards divide the partitions.
func (s Signs) Explain() (problem, remedy string) {
	switch s {
	case HiddenUpdates:
		return "flattened Debezium rows do not say what an update replaced, so a row whose ends change leaves its old edge in the graph",
			"if they can change, remove the ExtractNewRecordState transform"
	case PrefixedTwice:
		return "an event's ids already began with their --prefix, and now have it twice",
			"give --prefix to one of the producer and the processor, not both"
	case LoneDeletion:
		return "a delete-vertex record reached one shard alone, so any edges that the vertex has in the others stay",
			"unless each shard is a graph of its own, delete vertices with producer or the Go client, which send a copy to each partition"
	case DaysOrSeconds:
		return "the time column of Debezium's rows is read as seconds, and may be a DATE, with which no edge would expire",
			"give --time-format days, or --time-format s"
	}
	return "Debezium repeats records after a crash, and --repeats count counts them again, so an edge can stay for ever or go too soon",
		"unless it is so already, run the connector with exactly.once.support=required, on workers with exactly.once.source.support=enabled"
}
