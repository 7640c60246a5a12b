package vigil

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// The kinds of warning about topics as they are now.
const (
	stateExpires     = "state-topic-expires"
	outputLost       = "output-lost"
	inputCompacted   = "input-compacted"
	rejectsCompacted = "rejects-compacted"
)

// settings are those of one topic. They are nil if they cannot be read, and nothing then holds.
type settings map[string]string

func (s settings) compacts() bool { return strings.Contains(s["cleanup.policy"], "compact") }

func (s settings) expires() bool {
	limited := func(name string) bool { return !strings.HasPrefix(s[name], "-") }
	return strings.Contains(s["cleanup.policy"], "delete") && (limited("retention.ms") || limited("retention.bytes"))
}

// tombstoneLife is how long compaction keeps a tombstone, at least.
func (s settings) tombstoneLife() time.Duration {
	const century = 100 * 365 * 24 * time.Hour
	ms, _ := strconv.ParseInt(s["delete.retention.ms"], 10, 64)
	return time.Duration(min(ms, century.Milliseconds())) * time.Millisecond
}

func alter(topic, setting string) string {
	return fmt.Sprintf("kafka-configs.sh --bootstrap-server BROKER --alter --entity-type topics --entity-name %s --add-config %s", topic, setting)
}

// checkTopics raises and clears the warnings about topics, and returns the settings that it could read.
func (v *Vigil) checkTopics(ctx context.Context) map[string]map[string]string {
	ctx, cancel := context.WithTimeout(ctx, lookTimeout)
	defer cancel()

	state := []string{v.own(output.Orientation).Topic, v.own(output.Colours).Topic, v.own(output.Epochs).Topic}
	if v.Groups {
		state = append(state, v.own(output.Groups).Topic)
	}
	rejects := v.own(output.Rejects).Topic
	topics := slices.Concat(state, v.Inputs, []string{rejects})
	all, err := v.client.Settings(ctx, topics, "cleanup.policy", "retention.ms", "retention.bytes", "delete.retention.ms")
	if err != nil && ctx.Err() != nil {
		return nil // an outage, which has its own signs
	}
	if unread := slices.DeleteFunc(slices.Clone(topics), func(topic string) bool { return all[topic] != nil }); len(unread) > 0 && !v.blind {
		v.blind = true
		v.Log.Info("cannot read the settings of some topics, so they go unchecked; that takes the right DescribeConfigs", "topics", strings.Join(unread, ","))
	}
	if err != nil {
		return nil
	}
	for _, topic := range state {
		v.set(settings(all[topic]).expires(), output.Warning{
			Kind: stateExpires, Topic: topic, Grave: true,
			Problem: fmt.Sprintf("topic %s holds the state, but has cleanup.policy=%s, so retention will delete part of the graph", topic, all[topic]["cleanup.policy"]),
			Remedy:  "run " + alter(topic, "cleanup.policy=compact"),
		})
	}
	for _, topic := range v.Inputs {
		s := settings(all[topic])
		v.set(s.compacts(), output.Warning{
			Kind: inputCompacted, Topic: topic,
			Problem: fmt.Sprintf("input topic %s is compacted, so a tombstone is lost, and its edge stays, if the processor is down or behind for longer than %v", topic, s.tombstoneLife()),
			Remedy:  "keep delete.retention.ms above the longest outage, with " + alter(topic, "delete.retention.ms=MILLISECONDS"),
		})
	}
	v.set(settings(all[rejects]).compacts(), output.Warning{
		Kind: rejectsCompacted, Topic: rejects,
		Problem: fmt.Sprintf("topic %s is compacted, so it keeps only the last reject of each key", rejects),
		Remedy:  "run " + alter(rejects, "cleanup.policy=delete"),
	})
	return all
}

// checkWhole warns if records that the state needs are gone. Recovery has ruled out that compaction
// took them; later, that is assumed of a topic from which nothing else can delete.
func (v *Vigil) checkWhole(ctx context.Context, all map[string]map[string]string) {
	ctx, cancel := context.WithTimeout(ctx, lookTimeout)
	defer cancel()
	for p, needed := range map[kafka.Partition]int64{v.own(output.Orientation): v.wholeFrom.Orientation, v.own(output.Colours): v.wholeFrom.Colours} {
		if all[p.Topic]["cleanup.policy"] == "compact" {
			continue
		}
		if first, _, err := v.client.Bounds(ctx, p); err != nil || first <= needed {
			continue
		}
		v.warnings.Raise(output.Warning{
			Kind: outputLost, Topic: p.Topic, Grave: true,
			Problem: fmt.Sprintf("topic %s has lost its oldest records, so a new consumer, or a start without the checkpoint, lacks part of the graph", p.Topic),
			Remedy:  "keep the state folder, give the topic cleanup.policy=compact, and start once with --republish",
		})
	}
}

func (v *Vigil) set(holds bool, w output.Warning) {
	if holds {
		v.warnings.Raise(w)
	} else {
		v.warnings.Clear(w.Kind, w.Topic)
	}
}
