package graphfile

import (
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"coppice/internal/event"
)

// records reads a file whose lines are records as a topic holds them: JSON, "+ u v", or both.
type records struct {
	options Options
	fields  event.Fields // as the decoder has them
	// learnt is set once the first object has been looked at, and opless if that had no operation.
	learnt, opless bool

	decoder *event.Decoder
	notice  func(string)
	told    event.Signs
	// sequel is Options.Sequel, and doubted is set once a delete has passed for that reason alone.
	sequel, doubted bool
	// lookalikes holds a hash of each pair of ends that Debezium wrote and that could pass for filler.
	lookalikes map[uint64]bool
	seed       maphash.Seed
}

// maxLookalikes bounds their memory to about 40 MB. The delete of a later one is a bad line.
const maxLookalikes = 1 << 20

func newRecords(o Options) *records {
	o.Fields.Prefix = event.Prefix{} // the Reader adds it, for every format
	r := &records{
		options: o, notice: o.Notice, told: event.Changes, sequel: o.Sequel,
		lookalikes: map[uint64]bool{}, seed: maphash.MakeSeed(),
	}
	r.useFields(o.Fields)
	return r
}

func (r *records) useFields(f event.Fields) {
	r.fields, r.decoder = f, event.NewDecoder(f, r.options.NeedTime)
	r.decoder.ForFile(r.options.dates.read)
	if f.TimeFormat != 0 {
		r.decoder.RefuseBadTimes()
	}
}

func isJSONLines(s *sample) bool {
	return slices.ContainsFunc(s.rows, func(r row) bool {
		inside, found := strings.CutPrefix(r.cells[0], "{")
		return found && (inside == "" || inside[0] == '"' || inside[0] == '\'')
	})
}

func isText(s *sample) bool {
	signed := slices.ContainsFunc(s.rows, func(r row) bool {
		return r.cells[0] == "+" || r.cells[0] == "-" || r.cells[0] == event.DeleteVertex.String()
	})
	if slices.ContainsFunc(s.rows[:min(len(s.rows), maxTitleRows+1)], func(r row) bool {
		_, headed := knownHeader(r.cells)
		return headed && !isOp(r.cells[0])
	}) {
		return false
	}
	return signed || share(s.rows, func(r row) bool { return isOpWord(r.cells[0]) && len(r.cells) >= 3 }) > most
}

func openRecords(s *sample, o Options) (parser, string, error) {
	r := newRecords(o)
	if len(s.rows) > 0 && s.rows[0].text[0] == '{' {
		choices, err := r.learnFields([]byte(s.rows[0].text))
		return r, choices, err
	}
	return r, "", nil
}

// openText reads "+ u v" lines, as a table if they have a time or --fields picks the columns.
func openText(s *sample, o Options) (parser, string, error) {
	split := keepDatesWhole(s, splitAtBlanks)
	timed := share(s.rows, func(r row) bool { return isTime(r.cell(3)) || isTimeIn(o.Fields.TimeFormat, r.cell(3)) }) > most
	if !timed && !o.NeedTime && o.Fields == (event.Fields{TimeFormat: o.Fields.TimeFormat, Prefix: o.Fields.Prefix}) {
		return openRecords(s, o)
	}
	t := newTable(columns{op: 0, u: 1, v: 2, time: none}, usualWidth(s.rows))
	t.split = split
	t.time = findTime(s.rows, t, o)
	return t.open(o)
}

func (r *records) parse(line []byte) ([]event.Event, error) {
	if !isData(line) {
		return nil, nil
	}
	if !r.learnt && line[0] == '{' {
		if _, err := r.learnFields(line); err != nil {
			return nil, err
		}
	}
	events, err := r.decoder.Decode(nil, line, event.NoTime)
	if r.opless && len(events) == 1 && line[0] == '{' {
		err = r.findOp(line, &events[0])
	}
	if err == nil && r.decoder.Signs() != 0 {
		err = r.checkChange()
	}
	return events, err
}

// checkChange settles a doubt by what the file itself has written, as there is no graph to ask.
func (r *records) checkChange() error {
	signs := r.decoder.Signs()
	switch doubt := r.decoder.Doubt(); {
	case doubt == nil:
	case doubt.Flattened:
		signs |= event.HiddenUpdates
	case r.lookalikes[r.hash(doubt.U, doubt.V)]:
	case !r.sequel || len(doubt.U) == 0 || len(doubt.V) == 0:
		return doubt.Reason
	case !r.doubted && r.notice != nil:
		r.doubted = true
		r.notice(fmt.Sprintf("Note: the delete of %s and %s is sent as it stands, but %v", event.Excerpt(doubt.U), event.Excerpt(doubt.V), doubt.Reason))
	}
	if u, v, ok := r.decoder.Lookalike(); ok && len(r.lookalikes) < maxLookalikes {
		r.lookalikes[r.hash(u, v)] = true
	}
	for _, sign := range []event.Signs{event.HiddenUpdates, event.DaysOrSeconds} {
		if signs&^r.told&sign != 0 && r.notice != nil {
			problem, remedy := sign.Explain()
			r.notice("Note: " + problem + ": " + remedy)
		}
	}
	r.told |= signs
	return nil
}

func (r *records) hash(u, v []byte) uint64 {
	return maphash.Comparable(r.seed, [2]uint64{maphash.Bytes(r.seed, u), maphash.Bytes(r.seed, v)})
}

func (*records) finish(int) error { return nil }
