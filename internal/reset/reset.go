// Package reset finds and removes what a deployment has made, so that it can start again. It never
// touches the input.
package reset

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"slices"

	"coppice/internal/cache"
	"coppice/internal/checkpoint"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/stream"
)

// Config names a deployment, and where it keeps things.
type Config struct {
	Name string
	// Inputs are topics that must stay, beside the usual input.
	Inputs []string
	Kafka  *kafka.Client
	// Redis may be nil, and is then left alone.
	Redis *cache.Client
	// StateDir need not exist. If it does, the caller keeps it locked.
	StateDir string
}

// Remains is what exists of a deployment.
type Remains struct {
	Topics, Groups, Keys, Checkpoints []string
	// Namesake is set if the Redis keys are in use by another deployment, and so are not listed.
	Namesake bool

	config Config
	redis  cache.Deployment
}

// Find changes nothing. It fails while a processor runs.
func Find(ctx context.Context, config Config) (*Remains, error) {
	r := &Remains{config: config}
	exists, err := config.Kafka.FindGroup(ctx, config.Name)
	if err != nil {
		return nil, r.explain(err)
	}
	if exists {
		r.Groups = []string{config.Name}
	}
	ids, err := r.findTopics(ctx)
	if err != nil {
		return nil, err
	}
	if config.Redis != nil {
		r.redis = config.Redis.Deployment(config.Name, stream.MaxShards, ids)
		r.Keys, err = r.redis.Keys(ctx)
		if r.Namesake = errors.Is(err, cache.ErrTaken); err != nil && !r.Namesake {
			return nil, err
		}
	}
	r.Checkpoints, err = checkpoint.Find(config.StateDir, func(summary []byte) bool {
		saved, err := output.ParseSummary(summary)
		return err == nil && saved.Topics[output.Topic(config.Name, output.Epochs)] != ""
	})
	return r, err
}

// findTopics lists the output topics, and returns the ids by which Redis knows the deployment.
func (r *Remains) findTopics(ctx context.Context) (ids map[string]string, err error) {
	ids, outputs := map[string]string{}, stream.OutputTopics(r.config.Name)
	if groups, err := stream.GroupsTopic(ctx, r.config.Kafka, r.config.Name); err != nil {
		return nil, err
	} else if groups != "" {
		outputs = append(outputs, groups)
	}
	for _, name := range slices.Concat(r.config.Inputs, []string{output.InputTopic(r.config.Name)}, outputs) {
		isOutput := slices.Contains(outputs, name)
		if isOutput && slices.Contains(r.config.Inputs, name) {
			return nil, fmt.Errorf("--input %s is one of the output topics of %s, so nothing is removed: check --name", name, r.config.Name)
		}
		topic, err := r.config.Kafka.Lookup(ctx, name)
		if err != nil {
			return nil, err
		}
		if ids[name] = hex.EncodeToString(topic.ID[:]); isOutput && topic.Partitions > 0 {
			r.Topics = append(r.Topics, name)
		}
	}
	return ids, nil
}

// Remove removes all that was found. The group goes first, as the broker refuses that if a processor
// has started meanwhile. After an error, a new Find and Remove finish the job.
func (r *Remains) Remove(ctx context.Context) error {
	if err := r.config.Kafka.DeleteGroup(ctx, r.config.Name); err != nil {
		return r.explain(err)
	}
	if len(r.Topics) > 0 {
		if err := r.config.Kafka.DeleteTopics(ctx, r.Topics...); err != nil {
			return err
		}
	}
	if len(r.Keys) > 0 {
		err := r.redis.Remove(ctx)
		if r.Namesake = errors.Is(err, cache.ErrTaken); r.Namesake {
			r.Keys = nil
		} else if err != nil {
			return err
		}
	}
	var failures []error
	for _, path := range r.Checkpoints {
		failures = append(failures, os.Remove(path))
	}
	return errors.Join(failures...)
}

func (r *Remains) explain(err error) error {
	if errors.Is(err, kafka.ErrGroupInUse) {
		return fmt.Errorf("a processor of %s is running, for %w: stop them all, standbys too; one that was killed counts until its --session-timeout has passed", r.config.Name, err)
	}
	return err
}
