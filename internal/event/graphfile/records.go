package graphfile

import (
	"slices"
	"strings"

	"coppice/internal/event"
)

// records reads a file whose lines are records as a topic holds them: JSON, "+ u v", or both.
type records struct{ decoder *event.Decoder }

func isJSONLines(s *sample) bool {
	return slices.ContainsFunc(s.rows, func(r row) bool {
		inside, found := strings.CutPrefix(r.cells[0], "{")
		return found && (inside == "" || inside[0] == '"' || inside[0] == '\'')
	})
}

func isText(s *sample) bool {
	signed := slices.ContainsFunc(s.rows, func(r row) bool { return r.cells[0] == "+" || r.cells[0] == "-" })
	if slices.ContainsFunc(s.rows[:min(len(s.rows), maxTitleRows+1)], func(r row) bool {
		_, headed := knownHeader(r.cells)
		return headed && !isOp(r.cells[0])
	}) {
		return false
	}
	return signed || share(s.rows, func(r row) bool { return isOpWord(r.cells[0]) && len(r.cells) >= 3 }) > most
}

func openRecords(_ *sample, o Options) (parser, string, error) {
	return records{event.NewDecoder(o.Fields, o.NeedTime)}, "", nil
}

// openText reads "+ u v" lines, as a table if they have a time or --fields picks the columns.
func openText(s *sample, o Options) (parser, string, error) {
	timed := share(s.rows, func(r row) bool { return isTime(r.cell(3)) }) > most
	if !timed && !o.NeedTime && o.Fields == (event.Fields{}) {
		return openRecords(s, o)
	}
	t := newTable(columns{op: 0, u: 1, v: 2, time: none}, usualWidth(s.rows))
	t.time = findTime(s.rows, t, o.NeedTime)
	return t.open(o)
}

func (r records) parse(line []byte) ([]event.Event, error) {
	if !isData(line) {
		return nil, nil
	}
	return r.decoder.Decode(nil, line, event.NoTime)
}

func (records) finish(int) error { return nil }
