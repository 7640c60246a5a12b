package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/pflag"

	"coppice/internal/event"
)

// FieldFlags are --fields and the flags that go wherever it does.
type FieldFlags struct{ fields, timeFormat, prefix string }

// Register adds them, with the command's own help for --fields.
func (f *FieldFlags) Register(flags *pflag.FlagSet, usage string) {
	flags.StringVar(&f.fields, "fields", "", usage)
	flags.StringVar(&f.timeFormat, "time-format", "",
		"the `form` of times that are not RFC 3339: "+strings.Join(event.TimeFormats(), ", ")+" (default Unix time, in the unit that its size tells)")
	Offer(flags, "time-format", event.TimeFormats()...)
	flags.StringVar(&f.prefix, "prefix", "", "`texts` to put before each end's id, such as u=user:,v=item:, so that user 7 and item 7 are two vertices")
}

// Parse returns what they say, or a usage error.
func (f *FieldFlags) Parse() (event.Fields, error) {
	fields, errFields := event.ParseFields(f.fields)
	format, errFormat := event.ParseTimeFormat(f.timeFormat)
	prefix, errPrefix := event.ParsePrefix(f.prefix)
	if err := cmp.Or(errFields, errFormat, errPrefix); err != nil {
		return event.Fields{}, usageError{err}
	}
	fields.TimeFormat, fields.Prefix = format, prefix
	return fields, nil
}
