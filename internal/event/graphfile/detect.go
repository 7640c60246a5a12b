package graphfile

import (
	"fmt"
	"regexp"
	"strings"

	"coppice/internal/event"
)

// A parser reads the lines of one format.
type parser interface {
	// parse returns the events of a trimmed line, valid until the next call.
	// Its error is about that line alone, unless it is an ambiguity.
	parse(line []byte) ([]event.Event, error)
	// finish checks what only the end of the file can show, given the number of bad lines.
	finish(skipped int) error
}

// An ambiguity casts doubt on how the whole file is being read, so no flag skips it.
type ambiguity struct{ error }

func ambiguousf(format string, args ...any) error {
	return ambiguity{fmt.Errorf(format, args...)}
}

// A format is a kind of graph file.
type format struct {
	name  string // for --format; "" if it is recognised only to be refused
	title string
	// matches is given a sample with at least one row.
	matches func(*sample) bool
	// open returns the parser, and a description of its choices or "".
	open func(*sample, Options) (parser, string, error)
}

const jsonArray = "json-array"

// opensWith matches a file whose first row starts with pattern. It recognises
// formats that are not read: many would pass for an edge list, and give a wrong graph.
func opensWith(pattern string) func(*sample) bool {
	start := regexp.MustCompile(`^(?:` + pattern + `)`)
	return func(s *sample) bool { return start.MatchString(s.rows[0].text) }
}

// formats is in the order of detection: the first match wins, and the last matches anything.
var formats = []format{
	{"mtx", "Matrix Market", isMatrixMarket, openMatrixMarket},
	{title: "a Git LFS pointer, and not the file that it stands for", matches: opensWith(`version https://git-lfs`)},
	{name: jsonArray, matches: never},   // has no lines, so Reader.start deals with it
	{name: "node-link", matches: never}, // as with the next four
	{name: "graphml", matches: never},
	{name: "gexf", matches: never},
	{name: "gml", matches: never},
	{name: parquetFormat, matches: never},
	{"json", "JSON lines", isJSONLines, openRecords},
	{title: "HTML, or XML other than GraphML and GEXF", matches: opensWith(`(?i)<(\?xml|!doctype|!--|html|graphml|gexf)`)},
	{title: "a Graphviz DOT file", matches: opensWith(`(?i)(strict\s+)?(digraph\b|graph\b.*\{)`)},
	{title: "a damaged GML file", matches: opensWith(`graph(\s*\[|$)|Creator\s+"`)},
	{title: "a GDF file", matches: opensWith(`(?i)nodedef>`)},
	{title: "a UCINET DL file", matches: opensWith(`(?i)dl[ ,]+n[rc]? *=`)},
	{title: "a LEDA file", matches: opensWith(`LEDA\.GRAPH`)},
	{title: "a Mermaid diagram", matches: opensWith(`(graph|flowchart) (TD|TB|BT|LR|RL);?$`)},
	{title: "the Trivial Graph Format", matches: func(s *sample) bool { return s.named(".tgf") }},
	{title: "an LGL file", matches: func(s *sample) bool { return s.named(".lgl") && len(s.comments) > 0 }},
	{"pajek", "Pajek", isPajek, openPajek},
	{"sif", "SIF", never, openSIF}, // secondLook finds these three
	{"adjlist", "adjacency list", never, openAdjacencyList},
	{"matrix", "adjacency matrix", never, openMatrix},
	{"dimacs", "DIMACS or PACE", isDIMACS, openDIMACS},
	{"text", `"+ u v" lines`, isText, openText},
	{title: "a Python dictionary", matches: opensWith(`\{-?\d+: *[\[{(]`)},
	{"tuples", "tuples", isTuples, openTuples},
	{"networkx", "NetworkX edge list", isNetworkX, openNetworkX},
	{"csv", "CSV", isDelimited, openCSV},
	{"tsv", "TSV", never, openTSV}, // an edge list finds its tabs by itself
	{"konect-dynamic", "KONECT dynamic", isKONECTDynamic, openKONECTDynamic},
	{"konect", "KONECT", isKONECT, openKONECT},
	{"seq", "update sequence (.seq)", isSeq, openSeq},
	{"metis", "METIS", isMETIS, openMETIS},
	{"edges", "edge list", func(*sample) bool { return true }, openEdges},
}

// Formats returns the names that Options.Format takes.
func Formats() []string {
	var names []string
	for _, f := range formats {
		if f.name != "" {
			names = append(names, f.name)
		}
	}
	return names
}

// CheckFormat returns an error unless name is one of Formats, or "".
func CheckFormat(name string) error {
	for _, f := range formats {
		if f.name == name {
			return nil
		}
	}
	return fmt.Errorf("--format %q is not one of %s", name, strings.Join(Formats(), ", "))
}

// never is the test of a format that is found in some other way.
func never(*sample) bool { return false }

// detect chooses a file's parser, and describes the choice.
func detect(s *sample, o Options) (parser, string, error) {
	if len(s.rows) == 0 && len(s.tagged) > 0 {
		if !isTaggedList(s, o) {
			return openTagged(s, o)
		}
		s.rows, s.tagged = s.tagged, nil
	}
	if len(s.rows) == 0 {
		p, _, err := openRecords(s, o)
		return p, "no events", err
	}
	asked := o
	if o.Format == "" && o.Delimiter != 0 {
		o.Format = "csv"
	}
	var f format
	for _, f = range formats {
		if o.Format == "" && f.matches(s) || o.Format != "" && o.Format == f.name {
			break
		}
	}
	f, err := secondLook(s, f, asked)
	if err != nil {
		return nil, "", err
	}
	if f.open == nil {
		return nil, "", fmt.Errorf("this looks like %s, which is not read: convert it to lines of \"u v\", or overrule this with --format (%s)",
			f.title, strings.Join(Formats(), ", "))
	}
	p, choices, err := f.open(s, o)
	if choices == "" {
		return p, f.title, err
	}
	return p, f.title + ", " + choices, err
}
