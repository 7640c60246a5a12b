package graphfile

// This file recognises formats that are not read. Many of them would pass for
// an edge list, and give a wrong graph.

import (
	"regexp"
	"slices"
	"strings"
)

// opensWith matches a file whose first row starts with pattern.
func opensWith(pattern string) func(*sample) bool {
	start := regexp.MustCompile(`^(?:` + pattern + `)`)
	return func(s *sample) bool { return start.MatchString(s.rows[0].text) }
}

func isMatrixMarket(s *sample) bool {
	words := s.firstComment()
	return len(words) > 0 && strings.EqualFold(words[0], "MatrixMarket") || s.named(".mtx")
}

// isDIMACS looks for "p KIND N M" after the "c" comments, or else for "e u v" lines.
func isDIMACS(s *sample) bool {
	first := slices.IndexFunc(s.rows, func(r row) bool { return r.cells[0] != "c" })
	if first >= 0 {
		if r := s.rows[first]; r.cells[0] == "p" && len(r.cells) >= 4 && allCounts(r.cells[2:]) {
			return true
		}
	}
	return share(s.rows, func(r row) bool { return r.cells[0] == "e" && isCount(r.cell(1)) && isCount(r.cell(2)) }) > most
}

func isNetworkX(s *sample) bool {
	return share(s.rows, func(r row) bool { return strings.HasPrefix(r.cell(2), "{") && strings.HasSuffix(r.text, "}") }) > most
}

// isDelimited lets commas be where tabs part the columns: there they belong to names.
func isDelimited(s *sample) bool {
	return share(s.rows, func(r row) bool {
		return isQuoted([]byte(r.cell(0))) || isQuoted([]byte(r.cell(1))) ||
			strings.ContainsAny(r.text, ",;|") && !strings.Contains(r.text, "\t")
	}) > most
}

// isMETIS looks for a row "N M", and then at most N lists of neighbours.
func isMETIS(s *sample) bool {
	head, lists := s.rows[0].cells, s.rows[1:]
	if len(head) < 2 || len(head) > 4 || !allCounts(head) || len(lists) == 0 || len(lists) > count(head[0]) {
		return false
	}
	ends := 0
	for _, r := range lists {
		if !allCounts(r.cells) {
			return false
		}
		ends += len(r.cells)
	}
	uneven := share(lists, func(r row) bool { return len(r.cells) != len(head) })
	if s.whole && ends == 2*count(head[1]) && (uneven > 0 || len(lists) == count(head[0])) {
		return true
	}
	return uneven > most && len(lists) >= 3 || uneven > 0 && (s.named(".graph") || s.named(".metis"))
}
