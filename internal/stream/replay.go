package stream

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"strconv"

	"coppice/internal/dense"
	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/event/graphfile"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/state"
)

// ReplayOptions says how Replay runs and what it writes.
type ReplayOptions struct {
	Engine engines.Config
	Rules  Rules
	// Batch is the number of events in every epoch but the last.
	Batch int
	// Groups is as in Config, and OnScale, if set, is then told what other values would have found at the end.
	Groups  int
	OnScale func([]dense.Level)
	// OnBadLine is told of each line that cannot be read, which then counts as rejected.
	// If it is nil, such a line ends the replay.
	OnBadLine func(*graphfile.LineError)
	// Changes, if set, receives a line for each record that a Shard would publish.
	Changes io.Writer
	// Final, if set, receives a line for each edge and vertex of the last state.
	Final io.Writer
	// Log, if set, receives warnings.
	Log *slog.Logger
}

// Replay processes a source to its end with no servers, and returns the last epoch's summary.
func Replay(ctx context.Context, source graphfile.Source, o ReplayOptions) (output.Summary, error) {
	machine, err := state.NewMachine(state.NewLedger(), state.Config{Engine: o.Engine, Rules: o.Rules.Rules}, "")
	if err != nil {
		return output.Summary{}, err
	}
	log := cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	r := replay{ReplayOptions: o, source: source, core: newCore(machine, NewSummary(o.Engine), o.Engine, o.Rules, log)}
	if o.Groups > 0 {
		r.core.groups = dense.NewTracker(dense.Config{K: o.Groups})
	}
	if o.Changes != nil {
		r.changes = bufio.NewWriterSize(o.Changes, 1<<16)
	}
	err = r.run(ctx)
	if r.changes != nil {
		// The epochs before a failure are written out whole.
		if flushErr := r.changes.Flush(); err == nil {
			err = flushErr
		}
	}
	if err == nil && o.Final != nil {
		err = writeFinal(o.Final, machine, r.groups)
	}
	if ks := dense.Choices(r.core.summary.ArboricityAtLeast, o.Groups); err == nil && o.Groups > 0 && o.OnScale != nil {
		o.OnScale(dense.Scale(machine.BeyondForests(ks[0]), ks))
	}
	return r.core.summary, err
}

type replay struct {
	ReplayOptions
	source  graphfile.Source
	core    *core
	changes *bufio.Writer
	groups  []output.Group
}

func (r *replay) run(ctx context.Context) error {
	for {
		err := r.fill(ctx)
		atEnd := errors.Is(err, io.EOF)
		if err != nil && !atEnd && !errors.Is(err, ErrTooManyEdges) {
			return err
		}
		urgency := dense.Metered
		if err != nil {
			urgency = dense.Exact
		}
		if r.core.size() > 0 || r.core.summary.Epoch > 0 && r.core.groups.Stale() {
			if err := r.publish(urgency); err != nil {
				return err
			}
		}
		if atEnd {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// fill applies events until the epoch is full.
func (r *replay) fill(ctx context.Context) error {
	const eventsBetweenChecks = 1024
	for r.core.size() < r.Batch {
		if r.core.size()%eventsBetweenChecks == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		e, err := r.source.Next()
		if err == nil {
			if r.core.apply([]event.Event{e}, e.Time) {
				continue
			}
			return fmt.Errorf("%w %d after %d events: raise it, given the memory", ErrTooManyEdges, r.core.maxEdges, r.core.summary.Events+int64(r.core.size()))
		}
		bad, ok := errors.AsType[*graphfile.LineError](err)
		if !ok || r.OnBadLine == nil {
			return err
		}
		r.OnBadLine(bad)
		r.core.reject(reject{Record: kafka.Record{Value: []byte(bad.Text)}})
	}
	return nil
}

// publish closes the epoch, and writes its records in place of a transaction.
func (r *replay) publish(urgency dense.Urgency) error {
	e, summary := r.core.close(state.CaughtUp, urgency), &r.core.summary
	r.groups, summary.GroupsEnd = e.groups.Groups, summary.GroupsEnd+int64(len(e.groups.Changed)+len(e.groups.Gone))
	summary.Ends.Orientation += int64(e.EdgeChanges())
	summary.Ends.Colours += int64(len(e.ColourRecords))
	if r.changes == nil {
		return nil
	}
	// An error sticks, and fails the summary's write.
	t := encode(e)
	defer t.recycle()
	for record := range t.orientation.All() {
		_ = r.writeRecord(output.Orientation, record.Key, record.Value)
	}
	for record := range t.colours.All() {
		_ = r.writeRecord(output.Colours, record.Key, record.Value)
	}
	for record := range t.groupRecords.All() {
		_ = r.writeRecord(output.Groups, record.Key, record.Value)
	}
	for _, bad := range e.rejects {
		_ = r.writeRecord(output.Rejects, nil, event.AppendString(nil, bytes.ToValidUTF8(bad.Value, []byte("\uFFFD"))))
	}
	return r.writeRecord(output.Epochs, []byte("0"), summary.Encode())
}

func (r *replay) writeRecord(topic string, key, value []byte) error {
	if value == nil {
		value = []byte("null")
	}
	line := append(r.changes.AvailableBuffer(), `{"topic":"`...)
	line = append(line, topic...)
	line = event.AppendString(append(line, `","key":`...), key)
	line = append(append(line, `,"value":`...), value...)
	_, err := r.changes.Write(append(line, "}\n"...))
	return err
}

// writeFinal writes every edge, then every vertex, and then every group.
func writeFinal(w io.Writer, machine *state.Machine, groups []output.Group) error {
	witness := map[string]bool{}
	for _, v := range machine.Witness(math.MaxInt).Vertices {
		witness[v] = true
	}
	out := bufio.NewWriterSize(w, 1<<16)
	final := state.NewSnapshot(machine.Edges())
	machine.Save(final)
	for edge := range final.Edges {
		if _, err := out.Write(append(edge.AppendOpen(out.AvailableBuffer()), "}\n"...)); err != nil {
			return err
		}
	}
	for c := range final.Colours {
		line := append(c.AppendOpen(out.AvailableBuffer()), `,"implicit":"`...)
		line = append(line, machine.Colouring(string(c.Vertex)).Implicit...)
		line = strconv.AppendBool(append(line, `","witness":`...), witness[string(c.Vertex)])
		if _, err := out.Write(append(line, "}\n"...)); err != nil {
			return err
		}
	}
	for _, g := range groups {
		_, _ = out.Write(append(g.Encode(), '\n')) // an error sticks
	}
	return out.Flush()
}
