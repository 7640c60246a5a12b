package stream

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"reflect"
	"time"

	"coppice/internal/checkpoint"
	"coppice/internal/dense"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/state"
	"coppice/internal/vigil"
)

// recovered is all that the pipeline starts from.
type recovered struct {
	// last is the summary of the last committed epoch, which may be epoch 0.
	last      output.Summary
	core      *core
	watermark *watermark
	committer *committer
	topics    *topicWatch
	spans     map[kafka.Partition]span
	epochs    map[kafka.Partition]int32
	// differences is what the restart itself has changed, as another engine or a skipped gap does, or nil.
	differences *epoch

	store        *checkpoint.Store
	checkpointed uint64 // the epoch of the checkpoint that proved right, or 0
}

// recoverShard fences whoever ran the shard before, and goes on from the last epoch that it
// committed. Nothing rests on the input being replayed to the same result.
func recoverShard(ctx context.Context, client *kafka.Client, config Config, replica *replica, board *board, watch *vigil.Vigil, owned func(context.Context) error) (*recovered, error) {
	board.enter(stageFencing)
	if err := replica.attach(ctx, board); err != nil {
		return nil, err
	}
	if err := owned(ctx); err != nil {
		return nil, err
	}
	committer, err := fence(ctx, client, config)
	if err != nil {
		return nil, err
	}
	last, outputLost, err := replica.restore(ctx)
	if err != nil {
		return nil, err
	}
	input, err := resume(ctx, client, config, last, outputLost)
	if err != nil {
		return nil, err
	}
	wholeFrom, republish, err := replica.wholeFrom(ctx, last)
	if err != nil {
		return nil, err
	}
	groups, err := resumeGroups(ctx, replica.changelog, committer, config, last, input.ids)
	if err != nil {
		return nil, err
	}
	orphans, err := replica.hasOrphans(ctx, last.Ends)
	if err != nil {
		return nil, err
	}
	watch.Begin(ctx, vigil.Start{Last: last, WholeFrom: wholeFrom, Orphans: orphans, Created: input.created, Unread: input.unread()})
	board.enter(stageBuilding)
	machine, err := state.NewMachine(replica.ledger, config.machine(), last.Engine)
	if err != nil {
		return nil, err
	}
	if why := machine.Rebuilt(); why != nil {
		config.Log.Info("placed every edge afresh", "why", why)
	}
	machine.Advance(last.Clock.Micros())

	r := &recovered{last: *last, committer: committer, spans: input.spans, epochs: input.epochs, store: replica.store, checkpointed: replica.checkpoint}
	maps.Copy(input.ids, replica.ids)
	r.topics = &topicWatch{client: client, inputs: config.Inputs, outputs: committer.stateTopics(), ids: input.ids}
	if config.Groups > 0 {
		r.topics.groups, r.topics.outputs = committer.groups.Topic, append(r.topics.outputs, committer.groups.Topic)
	}
	committer.verify, committer.ends, committer.groupsEnd = r.topics.check, last.Ends, last.GroupsEnd
	r.core = newCore(machine, r.last, config.Engine, config.Rules, config.Log)
	r.core.summary.WholeFrom, r.core.summary.Warnings, r.core.groups = wholeFrom, board.warnings.Lasting(), groups
	shown := groups.Published()
	if first := r.begin(config, input, republish); r.differences == nil {
		shown = first.groups.Groups
	}
	board.update(func(status *Status) { status.Summary, status.groups = r.last, shown })
	for p, span := range r.spans {
		board.sawEnd(p, span.end)
	}
	return r, nil
}

// begin closes a first epoch under this run's settings, and keeps it if it says anything new.
func (r *recovered) begin(config Config, input *resumption, republish bool) (first *epoch) {
	next := &r.core.summary
	if next.Inputs, next.Fields = config.Inputs, config.Fields.String(); r.last.Fields == "" {
		r.last.Inputs, r.last.Fields = next.Inputs, next.Fields // an older summary lacks them, which is no news
	}
	if next.Input, next.Topics = input.positions, input.ids; config.Shards > 1 {
		next.Shard, next.Shards = &config.Shard, config.Shards
	}
	if config.SplitGraph {
		next.Split = output.SplitGraph
	}
	for p, epoch := range input.epochs {
		next.SetLeaderEpoch(p.Topic, p.Index, epoch)
	}
	if config.Rules.Window > 0 {
		r.watermark = newWatermark(config.QuietAfter, input.spans, r.last.Newest.Micros(), time.Now())
	}
	r.core.open()
	first = r.core.close(state.CaughtUp, dense.Exact)
	if config.Groups == 0 {
		r.core.groups = nil // it has withdrawn those of an earlier run
	}
	if republish {
		first.whole = state.NewSnapshot(first.Edges)
		r.core.machine.Save(first.whole)
	}
	unchanged := first.summary
	unchanged.Epoch--
	unchanged.GroupsEpoch = min(unchanged.GroupsEpoch, unchanged.Epoch)
	// Where --start has put the beginning is news: the next run would find another.
	same := unchanged.Epoch == 0 && unchanged.Start == nil || unchanged.Epoch > 0 && !republish && reflect.DeepEqual(unchanged, r.last)
	if same && first.report.Changes == 0 {
		r.last, next.Epoch = unchanged, unchanged.Epoch
	} else {
		r.differences = first
	}
	return first
}

// checkSettings refuses what cannot change once a shard has published.
func checkSettings(last *output.Summary, config Config) error {
	return cmp.Or(checkShards(last, config), checkRules(last, config.Rules.Rules))
}

// checkShards refuses another layout: an edge's later events would miss the shard that holds it.
func checkShards(last *output.Summary, config Config) error {
	if was := cmp.Or(last.Split, output.SplitPartitions); config.SplitGraph != (was == output.SplitGraph) {
		return fmt.Errorf("deployment %s was built with --split %s, and that cannot change: keep it, or process the input again under another --name or after processor reset",
			config.Name, was)
	}
	if was := max(last.Shards, 1); was != config.Shards {
		return fmt.Errorf("deployment %s was built with --shards %d, and that cannot change to %d: keep it, or process the input again under another --name or after processor reset",
			config.Name, was, config.Shards)
	}
	return nil
}

// checkRules refuses rules that the published edges lack the times or counts for, or would lose them by.
func checkRules(last *output.Summary, rules state.Rules) error {
	differs := func(flag string, had bool) error {
		return fmt.Errorf("the graph's %d edges were published %s %s, and that cannot change: start it as before, or process the input again under another --name",
			last.Edges, map[bool]string{true: "with", false: "without"}[had], flag)
	}
	switch windowed, counted := last.Window > 0, last.Repeats != ""; {
	case last.Edges == 0:
		return nil
	case windowed != (rules.Window > 0):
		return differs("--window", windowed)
	case counted != rules.CountRepeats:
		return differs("--repeats count", counted)
	}
	return nil
}
