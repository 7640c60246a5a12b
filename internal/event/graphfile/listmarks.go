package graphfile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"coppice/internal/event"
)

// listMarks judges the marked lines of SIF and adjacency lists. Those have no one shape of row,
// so any tag with more words after it may be a vertex and its edges.
type listMarks struct {
	options Options
	source  *lines
	// stamp is NetworkX's comments. It writes no others, so under them "#go" is a vertex.
	stamp    []string
	least    int // words on a line that has an edge
	firstRow int // its line
	told     bool
}

// isTaggedList reports whether a sample of only marked lines is a list's rows.
func isTaggedList(s *sample, o Options) bool {
	return o.HashRows == HashEdges && slices.ContainsFunc([]string{"sif", "adjlist"}, func(name string) bool {
		return o.Format == name || o.Format == "" && o.Fields.U == "" && s.named("."+name)
	})
}

// newListMarks adds the sample's tagged lines to its rows, if they are edges.
func newListMarks(s *sample, o Options, least int) *listMarks {
	m := &listMarks{options: o, source: s.source, least: least}
	if stampedByNetworkX(s) {
		m.stamp = s.comments[:min(len(s.comments), 3)]
	}
	if s.judged = true; m.areEdges() {
		tagged := slices.DeleteFunc(slices.Clone(s.tagged), func(r row) bool { return slices.Contains(m.stamp, r.text) })
		s.rows = inLineOrder(s.rows, tagged)
	}
	m.firstRow = s.rows[0].line
	return m
}

func (m *listMarks) areEdges() bool {
	return m.options.HashRows == HashEdges || m.options.HashRows == "" && m.stamp != nil
}

func listWords(line []byte) [][]byte {
	return bytes.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(" \t,;|", c) })
}

func mayBeComment(line []byte) error {
	return fmt.Errorf("%s may be a comment or an edge: say which, with --hash-rows comments or --hash-rows edges", event.Excerpt(line))
}

// checkTop refuses a hashtag above the first row, if its line names a vertex of the rows.
func (m *listMarks) checkTop(comments []string, rows [][]string) error {
	if m.options.HashRows != "" || m.areEdges() {
		return nil
	}
	ids := map[string]bool{}
	for _, id := range slices.Concat(rows...) {
		ids[id] = true
	}
	for _, comment := range comments {
		line := []byte(comment)
		if words := listWords(line); startsWithHashtag(line) && len(words) >= m.least &&
			slices.ContainsFunc(words, func(word []byte) bool { return ids[string(word)] }) {
			return mayBeComment(line)
		}
	}
	return nil
}

// isRow reports whether a line is to be read as one.
func (m *listMarks) isRow(line []byte) (bool, error) {
	switch {
	case isData(line):
		return true, nil
	case !isTag(string(line)) || m.options.HashRows == HashComments || slices.Contains(m.stamp, string(line)):
	case m.areEdges():
		return true, nil
	case len(listWords(line)) < m.least:
	case startsWithHashtag(line) && m.source.number() > m.firstRow:
		return false, mayBeComment(line)
	case !m.told && m.options.Notice != nil:
		m.told = true
		m.options.Notice(fmt.Sprintf("Note: line %d, %s, is read as a comment, as are others like it: to keep them, add --hash-rows edges",
			m.source.number(), event.Excerpt(line)))
	}
	return false, nil
}
