package stream

import (
	"context"
	"encoding/hex"
	"fmt"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/kafka"
)

// The output topics, after the deployment's name and a dot.
const (
	orientationTopic = "orientation"
	coloursTopic     = "colours"
	rejectsTopic     = "rejects"
	epochsTopic      = "epochs"
)

// summaryHistory is how long every summary is kept. Compaction keeps the newest for ever.
const summaryHistory = 7 * 24 * time.Hour

// startAfresh is the way out when the output topics no longer hold the state.
const startAfresh = "to process the input again, delete the orientation, colours and epochs topics together, or choose another --name"

// InputTopic is the topic that a deployment reads unless it is given others.
func InputTopic(name string) string { return name + ".events" }

// outputs are the partitions that one shard writes.
type outputs struct {
	orientation, colours, rejects, epochs kafka.Partition
}

func outputsOf(name string, shard int) outputs {
	partition := func(topic string) kafka.Partition {
		return kafka.Partition{Topic: name + "." + topic, Index: shard}
	}
	return outputs{partition(orientationTopic), partition(coloursTopic), partition(rejectsTopic), partition(epochsTopic)}
}

func (o outputs) partitions() []kafka.Partition {
	return []kafka.Partition{o.orientation, o.colours, o.rejects, o.epochs}
}

func (o outputs) topics() []string {
	return []string{o.orientation.Topic, o.colours.Topic, o.rejects.Topic, o.epochs.Topic}
}

// stateTopics lists the topics from which the state is recovered.
func (o outputs) stateTopics() []string {
	return []string{o.orientation.Topic, o.colours.Topic, o.epochs.Topic}
}

// settings returns what each topic is created with, beside the broker's defaults.
func (o outputs) settings() map[string]map[string]string {
	return map[string]map[string]string{
		o.orientation.Topic: {"cleanup.policy": "compact"},
		o.colours.Topic:     {"cleanup.policy": "compact"},
		o.epochs.Topic: {
			"cleanup.policy":        "compact",
			"min.compaction.lag.ms": strconv.FormatInt(summaryHistory.Milliseconds(), 10),
		},
	}
}

// ensure creates the output topics that are absent, and returns the ids of the changelog's.
func (o outputs) ensure(ctx context.Context, client *kafka.Client, shards int) (map[string]string, error) {
	ids, settings, names := map[string]string{}, o.settings(), o.topics()
	topics := make([]kafka.Topic, len(names))
	var all errgroup.Group
	for i, name := range names {
		all.Go(func() (err error) {
			topics[i], err = client.EnsureTopic(ctx, name, shards, settings[name])
			return err
		})
	}
	if err := all.Wait(); err != nil {
		return nil, err
	}
	for i, topic := range topics {
		name := names[i]
		if topic.Partitions < shards {
			return nil, fmt.Errorf("topic %s has %d partitions, too few for --shards %d, and the number of shards cannot change: keep it, or choose another --name", name, topic.Partitions, shards)
		}
		ids[name] = topicID(topic)
	}
	delete(ids, o.rejects.Topic) // it holds no state, so it may be recreated
	return ids, nil
}

// checkShardCount refuses a changed number of shards before the process can disturb those that run.
func checkShardCount(ctx context.Context, client *kafka.Client, config Config) error {
	out := outputsOf(config.Name, 0)
	epochs, err := client.EnsureTopic(ctx, out.epochs.Topic, config.Shards, out.settings()[out.epochs.Topic])
	if err != nil {
		return err
	}
	for shard := range epochs.Partitions {
		last, err := changelog{client: client, outputs: outputsOf(config.Name, shard)}.lastSummary(ctx)
		if err != nil {
			return err
		}
		if last != nil {
			return last.checkShards(config)
		}
	}
	_, err = out.ensure(ctx, client, config.Shards)
	return err
}

func topicID(t kafka.Topic) string { return hex.EncodeToString(t.ID[:]) }

// recreated reports whether a topic has another id now than it had. Brokers too old for ids give zero.
func recreated(topic string, then, now map[string]string) bool {
	none := topicID(kafka.Topic{})
	was, is := then[topic], now[topic]
	return was != is && was != "" && was != none && is != none
}

func partitionName(p kafka.Partition) string {
	return fmt.Sprintf("partition %d of %s", p.Index, p.Topic)
}
