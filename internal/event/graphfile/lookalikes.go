package graphfile

import (
	"cmp"
	"slices"
)

// lookalikes are the formats that would pass for a table of edges, and give a wrong graph.
var lookalikes = []struct {
	format, extension string
	// suspect is sure of the format, or returns an error that names the flags which would settle it.
	suspect func(*sample, Options) (sure bool, err error)
}{
	{"matrix", "", suspectMatrix},
	{"adjlist", ".adjlist", suspectAdjacencyList},
	{"sif", ".sif", suspectSIF},
}

// secondLook returns the format that a file has instead of the one that it seems to have, or that
// one. Whoever names a table's columns is taken at their word.
func secondLook(s *sample, seeming format, o Options) (format, error) {
	if o.Fields.Op+o.Fields.U+o.Fields.V+o.Fields.Time != "" || !slices.Contains([]string{"", "csv", "tsv"}, o.Format) {
		return seeming, nil
	}
	for _, l := range lookalikes {
		if o.Format == "" && l.extension != "" && s.named(l.extension) {
			return formatNamed(l.format), nil
		}
	}
	if !slices.Contains([]string{"csv", "tsv", "edges"}, seeming.name) && !stampedByNetworkX(s) {
		return seeming, nil
	}
	candidates := lookalikes
	if o.Format != "" || hasTableTop(s, o.Delimiter) && !stampedByNetworkX(s) {
		candidates = lookalikes[:1] // only a matrix has a header, and is a kind of CSV
	}
	var doubt error
	for _, l := range candidates {
		sure, err := l.suspect(s, o)
		if sure {
			return formatNamed(l.format), nil
		}
		if doubt == nil && o.Format == "" {
			doubt = err
		}
	}
	return seeming, doubt
}

// hasTableTop reports whether a file starts with a header: a usual one, or one over the row names of pandas or R.
func hasTableTop(s *sample, delimiter byte) bool {
	top := s.rows[:min(len(s.rows), maxTitleRows+1)]
	lines := newWideCells(cmp.Or(delimiter, listDelimiter(top))).texts(top)
	if len(lines) == 0 {
		return false
	}
	rowNames := len(lines) > 1 && len(lines[1]) == len(lines[0])+1 && lines[1][0] == "1" && !allCounts(lines[0])
	return lines[0][0] == "" || rowNames || slices.ContainsFunc(lines, func(cells []string) bool {
		_, known := knownHeader(cells)
		return known
	})
}

func formatNamed(name string) format {
	return formats[slices.IndexFunc(formats, func(f format) bool { return f.name == name })]
}
