package audit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strconv"
)

// Partition names one input partition.
type Partition struct {
	Topic string
	Index int
}

// Deployment is all that one shard holds in Kafka, read committed, and in Redis.
type Deployment struct {
	Shard                                 int
	Input                                 map[Partition][]Record
	Orientation, Colours, Epochs, Rejects []Record
	Redis                                 Redis
	// Sightings are earlier states of Redis.
	Sightings []Redis
}

// Redis is the three keys, read in one step.
type Redis struct {
	Epoch             string
	Colours, Implicit map[string]string
}

// CheckDeployment replays a deployment at rest from its first epoch, cutting
// the topics where each summary says that its epoch ends.
func (a *Auditor) CheckDeployment(d Deployment) error {
	unread, sightings := maps.Clone(d.Input), map[string][]Redis{}
	for _, seen := range d.Sightings {
		if len(seen.Colours) > 0 {
			sightings[seen.Epoch] = append(sightings[seen.Epoch], seen)
		}
	}
	for _, r := range d.Epochs {
		var e Epoch
		if err := json.Unmarshal(r.Value, &e.Summary); err != nil || string(r.Key) != strconv.Itoa(d.Shard) {
			return fmt.Errorf("record %s = %s is not a summary of shard %d", r.Key, r.Value, d.Shard)
		}
		if err := checkAdvance(a.Last, e.Summary); err != nil {
			return fmt.Errorf("epoch %d: %w", e.Summary.Epoch, err)
		}
		for p, records := range unread {
			var taken []Record
			taken, unread[p] = cut(records, e.Summary.Input[p.Topic][p.Index])
			e.Input = append(e.Input, taken...)
		}
		e.Orientation, d.Orientation = cut(d.Orientation, e.Summary.Ends["orientation"])
		e.Colours, d.Colours = cut(d.Colours, e.Summary.Ends["colours"])
		if err := a.Check(e); err != nil {
			return err
		}
		epoch := strconv.Itoa(e.Summary.Epoch)
		for _, seen := range sightings[epoch] {
			if err := a.checkRedis(seen); err != nil {
				return fmt.Errorf("at epoch %s: %w", epoch, err)
			}
		}
		delete(sightings, epoch)
	}
	for epoch := range sightings {
		return fmt.Errorf("there were colours in Redis under epoch %q, which never committed", epoch)
	}
	if stray := len(d.Orientation) + len(d.Colours); stray > 0 {
		return fmt.Errorf("%d output records belong to no epoch", stray)
	}
	for p, records := range unread {
		if len(records) > 0 {
			return fmt.Errorf("%d records of %v were never processed", len(records), p)
		}
	}
	return errors.Join(checkRejects(d, a.Split), a.checkRedis(d.Redis))
}

// cut splits records at an offset.
func cut(records []Record, end int64) (below, rest []Record) {
	n := 0
	for n < len(records) && records[n].Offset < end {
		n++
	}
	return records[:n], records[n:]
}

// checkAdvance checks that no offset in a summary moves back.
func checkAdvance(before, after Summary) error {
	for topic, offsets := range before.Input {
		for index, offset := range offsets {
			if after.Input[topic][index] < offset {
				return fmt.Errorf("the position in %s/%d moves back", topic, index)
			}
		}
	}
	for topic, end := range before.Ends {
		if after.Ends[topic] < end {
			return fmt.Errorf("the end of %s moves back", topic)
		}
	}
	return nil
}

// checkRejects checks that the rejects are exactly the unreadable input
// records: each once, unchanged, and with a reason and its origin.
func checkRejects(d Deployment, split Split) error {
	unreadable := map[string]Record{}
	for p, records := range d.Input {
		for _, r := range records {
			if !readable(r) && split.counts(r) {
				unreadable[fmt.Sprintf("%s/%d@%d", p.Topic, p.Index, r.Offset)] = r
			}
		}
	}
	for _, r := range d.Rejects {
		origin := r.Headers["coppice-topic"] + "/" + r.Headers["coppice-partition"] + "@" + r.Headers["coppice-offset"]
		source, ok := unreadable[origin]
		switch {
		case !ok:
			return fmt.Errorf("the reject from %s is repeated or was readable", origin)
		case !bytes.Equal(r.Key, source.Key) || !bytes.Equal(r.Value, source.Value) || (r.Value == nil) != (source.Value == nil):
			return fmt.Errorf("the reject from %s was changed", origin)
		case r.Headers["coppice-reason"] == "":
			return fmt.Errorf("the reject from %s has no reason", origin)
		}
		delete(unreadable, origin)
	}
	if len(unreadable) > 0 {
		return fmt.Errorf("%d unreadable records are missing from the rejects", len(unreadable))
	}
	return nil
}

func (a *Auditor) checkRedis(r Redis) error {
	if r.Epoch != strconv.Itoa(a.Last.Epoch) {
		return fmt.Errorf("the epoch in Redis is %q, want %d", r.Epoch, a.Last.Epoch)
	}
	if len(r.Colours) != len(a.State.Colours) {
		return fmt.Errorf("there are %d vertices in Redis, want %d", len(r.Colours), len(a.State.Colours))
	}
	for v, colour := range a.State.Colours {
		if r.Colours[v] != strconv.Itoa(colour) {
			return fmt.Errorf("%q has colour %q in Redis, want %d", v, r.Colours[v], colour)
		}
	}
	return a.CheckImplicit(r.Implicit)
}
