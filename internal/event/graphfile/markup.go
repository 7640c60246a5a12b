package graphfile

import (
	"bufio"
	"errors"
	"fmt"

	"coppice/internal/event"
	"coppice/internal/event/graphfile/markup"
)

// chooseMarkup returns the format of text, if it is one that package markup reads.
func (r *Reader) chooseMarkup(text *bufio.Reader) (markup.Format, bool) {
	if r.options.Format == "" && r.options.Delimiter != 0 {
		return markup.Format{}, false
	}
	return markup.Choose(r.options.Format, text, (&sample{name: r.name}).named, r.options.Fields)
}

func (r *Reader) startMarkup(format markup.Format, text *bufio.Reader) error {
	o := r.options
	reader, err := format.Open(text, markup.Options{
		Fields: o.Fields, NeedTime: o.NeedTime, Decoded: r.page.decoded, Decode: r.decode,
		ReadDate: o.dates.read, OnUndirected: o.noteUndirected,
		Notice: func(notice string) {
			if o.Notice != nil {
				o.Notice(fmt.Sprintf("Note: in %s, %s", r.name, notice))
			}
		},
	})
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	r.document, r.description, r.closers = markupDocument{reader}, reader.Describe(), append(r.closers, reader.Close)
	return nil
}

type markupDocument struct{ *markup.Reader }

func (d markupDocument) Next() ([]event.Event, error) {
	events, err := d.Reader.Next()
	if _, bad := errors.AsType[markup.BadEdgeError](err); bad && !errors.As(err, new(ambiguity)) {
		err = itemError{error: err}
	}
	return events, err
}
