package graphfile

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	// maxMemberName is how much of the end of a member's name is kept.
	maxMemberName = 1024
	// maxListed is how many members a refusal names.
	maxListed = 20
)

// companion matches the files that are packed beside a graph, and hold no edges.
var companion = regexp.MustCompile(`(?i)` +
	// What an operating system leaves behind, and all that is hidden.
	`(^|/)(__MACOSX/|\.[^./]|thumbs\.db$|desktop\.ini$)` +
	`|(^|/)(read_?me[^/]*|(?-i:LICEN[CS]E|COPYING)[-.][^/]*)$` +
	// These only as whole names, since citations.csv is a graph.
	`|(^|/)(licen[cs]e|copying|copyright|citation|changelog|(md5|sha\d+)sums?)(\.txt|\.cff)?$` +
	`|\.(readme|md|rst|html?|pdf|docx?|rtf|bib|tex|png|jpe?g|gif|svg|md5|sha\d+)$` +
	// The Network Repository's and Pajek's facts about vertices and edges.
	`|\.(nodes|types|(node|link|edge|graph)_(labels|attrs|idx)|clu|vec)$`)

// chooseMember returns an archive's only graph file. It goes by names alone, and never picks the likelier of two.
func chooseMember(members []member) (member, error) {
	// KONECT has the edges in out.NAME, and describes them in meta.NAME, ent.NAME.* and rel.NAME.*.
	konect := slices.ContainsFunc(members, func(m member) bool { return strings.HasPrefix(path.Base(m.name), "out.") })
	graphs := slices.DeleteFunc(slices.Clone(members), func(m member) bool {
		name := strings.ReplaceAll(m.name, `\`, "/")
		kind, _, _ := strings.Cut(path.Base(name), ".")
		return m.size == 0 || companion.MatchString(name) || konect && (kind == "meta" || kind == "ent" || kind == "rel") && path.Ext(name) != ".csv"
	})
	switch {
	case len(members) == 0:
		return member{}, errors.New("the archive is empty")
	case len(graphs) == 0:
		return member{}, fmt.Errorf("the archive holds no graph file, only %s", listMembers(members))
	case len(graphs) > 1:
		return member{}, fmt.Errorf("the archive holds %d files that could be the graph: %s; unpack it, and name those that you want", len(graphs), listMembers(graphs))
	}
	return graphs[0], nil
}

func listMembers(members []member) string {
	var names []string
	for _, m := range members[:min(len(members), maxListed)] {
		names = append(names, printable(m.name))
	}
	if more := len(members) - maxListed; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

// printable makes a member's name safe on a terminal.
func printable(name string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsPrint(c) {
			return '?'
		}
		return c
	}, strings.TrimPrefix(name, "./"))
}
