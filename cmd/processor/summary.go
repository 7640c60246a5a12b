package main

import (
	"encoding/json"
	"fmt"
	"io"

	"coppice/internal/dense"
	"coppice/internal/output"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// printSummary writes a summary as one JSON object, or as a few lines for a person.
func printSummary(w io.Writer, s output.Summary, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(s)
	}
	if s.Shard != nil {
		if _, err := fmt.Fprintf(w, "\nshard       %d of %d\n", *s.Shard, s.Shards); err != nil {
			return err
		}
	}
	_, err := message.NewPrinter(language.English).Fprintf(w, `events      %d (%d ignored, %d rejected)
epochs      %d
vertices    %d
edges       %d
forests     %d (engine %s; a witness proves the need for %d)
out-degree  at most %d
colours     %d
`, s.Events, s.Ignored, s.Rejected, s.Epoch, s.Vertices, s.Edges,
		s.Forests, s.Engine, s.ArboricityAtLeast, s.MaxOutDegree, s.Colours)
	if err == nil && s.Groups != nil {
		_, err = fmt.Fprintf(w, "groups      %d (each needs more than %d forests)\n", *s.Groups, s.GroupsK)
	}
	return err
}

// printScale writes a table of what each choice of --groups finds, if there are any.
func printScale(w io.Writer, levels []dense.Level) error {
	if len(levels) == 0 {
		return nil
	}
	table := "\n--groups    groups  vertices   largest\n"
	for _, l := range levels {
		table += fmt.Sprintf("%8d  %8d  %8d  %8d\n", l.K, l.Groups, l.Vertices, l.Largest)
	}
	_, err := io.WriteString(w, table)
	return err
}
