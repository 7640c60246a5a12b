package graphfile

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// NetworkX writes "u v {'weight': 2, 'time': 5}". The attributes are read as
// further columns under their names, so one can be the time or the operation.

var (
	networkXRow = regexp.MustCompile(`^[^{]+([ \t,;])\{('.*)?\}$`)
	networkXKey = regexp.MustCompile(`(?:\{|, )'(\w+)': `)
)

// tupleEnds matches two ends that may each be a tuple, as a grid's vertices are.
var tupleEnds = regexp.MustCompile(`^(\([^()]*\)|[^ \t,;()]+)[ \t,;](\([^()]*\)|[^ \t,;()]+)$`)

func splitTupleEnds(cells [][]byte, ends []byte) [][]byte {
	if match := tupleEnds.FindSubmatch(ends); match != nil {
		return append(cells, match[1], match[2])
	}
	return append(cells, ends)
}

func isNetworkX(s *sample) bool {
	return share(s.rows, func(r row) bool { return networkXRow.MatchString(r.text) }) > most
}

func openNetworkX(s *sample, o Options) (parser, string, error) {
	header, splitEnds := []string{"u", "v"}, splitAtBlanks
	var markers [][]byte
	for _, r := range s.rows {
		if match := networkXRow.FindStringSubmatch(r.text); match != nil && match[1] != " " {
			splitEnds = (&delimited{delimiter: match[1][0]}).split
		}
		for _, key := range networkXKey.FindAllStringSubmatch(r.text, -1) {
			if !slices.Contains(header, key[1]) && len(header) < maxColumns {
				header, markers = append(header, key[1]), append(markers, []byte("'"+key[1]+"': "))
			}
		}
	}
	l := newEdgeList(o)
	l.split = func(cells [][]byte, line []byte) [][]byte {
		ends, attributes, _ := bytes.Cut(line, []byte("{"))
		ends = bytes.TrimRight(ends, " \t,;")
		if cells = splitEnds(cells, ends); len(cells) > 2 {
			cells = splitTupleEnds(cells[:0], ends)
		}
		if len(cells) != 2 {
			return cells[:min(len(cells), 1)] // too few, whatever the attributes
		}
		for _, marker := range markers {
			_, value, _ := bytes.Cut(attributes, marker)
			if end := bytes.IndexAny(value, ",}"); end >= 0 {
				value = value[:end]
			}
			cells = append(cells, bytes.Trim(value, "'"))
		}
		return cells
	}
	s.resplit(l.split)
	l.judgeMarked(s, top{header: header, rows: s.rows}, o)
	l.trusted = true
	if err := l.chooseColumns(header, s.rows, o); err != nil {
		return nil, "", err
	}
	l.minWidth, l.usual[0] = 2, 2
	_, choices, err := l.open(o)
	return l, choices + " of " + strings.Join(header, ", "), err
}
