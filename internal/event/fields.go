package event

import (
	"cmp"
	"fmt"
	"strings"
)

// Fields says where the parts of an event are: JSON field names or dotted
// paths, or a file's column names or 1-based numbers. An empty string leaves
// the choice to the format, so the zero value is the default.
type Fields struct {
	Op, U, V, Time string
	// InsertOnly says that there is no operation: every event is an insert.
	InsertOnly bool
	// TimeFormat is --time-format.
	TimeFormat TimeFormat
	// Prefix is --prefix.
	Prefix Prefix
}

// ParseFields reads the value of --fields: any of "op=..,u=..,v=..,ts=..".
// A bare "op=" makes every event an insert.
func ParseFields(flag string) (Fields, error) {
	var f Fields
	if strings.TrimSpace(flag) == "" {
		return f, nil
	}
	parts := map[string]*string{"op": &f.Op, "u": &f.U, "v": &f.V, "ts": &f.Time}
	given := map[string]bool{}
	for item := range strings.SplitSeq(flag, ",") {
		part, name, found := strings.Cut(item, "=")
		part, name = strings.ToLower(strings.TrimSpace(part)), strings.TrimSpace(name)
		switch {
		case !found || parts[part] == nil:
			return Fields{}, fmt.Errorf("--fields: %q is not one of op=NAME, u=NAME, v=NAME and ts=NAME", item)
		case given[part]:
			return Fields{}, fmt.Errorf("--fields: %s is given twice", part)
		case name == "" && part != "op":
			return Fields{}, fmt.Errorf("--fields: %s= needs a name or a column number", part)
		}
		given[part] = true
		*parts[part] = name
	}
	f.InsertOnly = given["op"] && f.Op == ""
	if err := f.checkDistinct(); err != nil {
		return Fields{}, err
	}
	return f, nil
}

// String spells out the value of --fields for JSON records, so that two that mean the same are equal.
// The flags that go with it follow only where they are set, since summaries hold this string.
func (f Fields) String() string {
	names := f.names()
	text := fmt.Sprintf("op=%s,u=%s,v=%s,ts=%s", names[partOp], names[partU], names[partV], names[partTime])
	if f.TimeFormat != 0 {
		text += " --time-format " + f.TimeFormat.String()
	}
	if f.Prefix.IsSet() {
		text += " --prefix " + f.Prefix.String()
	}
	return text
}

func (f Fields) checkDistinct() error {
	owners := map[string]string{}
	for part, name := range f.names() {
		if other, taken := owners[name]; taken && name != "" {
			return fmt.Errorf("--fields: %s and %s would both be read from %q", other, partNames[part], name)
		}
		owners[name] = partNames[part]
	}
	return nil
}

// The parts of an event.
const (
	partOp = iota
	partU
	partV
	partTime
	partCount
)

var partNames = [partCount]string{"op", "u", "v", "ts"}

// names returns the JSON field of each part, or "" for one that is not read.
func (f Fields) names() [partCount]string {
	names := [partCount]string{f.Op, f.U, f.V, f.Time}
	for part := range names {
		names[part] = cmp.Or(names[part], partNames[part])
	}
	if f.InsertOnly {
		names[partOp] = ""
	}
	return names
}
