package graphfile

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"coppice/internal/event"
)

// transcript reads to the end, and spells out each event, bad line and final error.
func transcript(src io.Reader, o Options) string { return transcribe(new([]string), src, "g", o) }

// transcribe adds to items, which a notice may do too.
func transcribe(items *[]string, src io.Reader, name string, o Options) string {
	r, err := New(src, name, o)
	if err != nil {
		return "STOP " + err.Error()
	}
	defer r.Close()
	for {
		e, err := r.Next()
		bad, isBadLine := errors.AsType[*LineError](err)
		switch {
		case err == nil:
			*items = append(*items, spell(e))
		case isBadLine:
			*items = append(*items, fmt.Sprint("bad ", bad.Line))
		case errors.Is(err, io.EOF):
			return strings.Join(*items, ", ")
		default:
			return strings.Join(append(*items, "STOP "+err.Error()), ", ")
		}
	}
}

func spell(e event.Event) string {
	text := fmt.Sprintf("%s%s/%s", map[event.Op]string{event.Insert: "+", event.Delete: "-"}[e.Op], e.U, e.V)
	if e.Time != event.NoTime {
		text += fmt.Sprint("@", e.Time/1e6)
	}
	return text
}

// options reads a test's flags: "time", "#" and the value of --hash-rows, a format, or fields.
func options(t *testing.T, flags string) (o Options) {
	t.Helper()
	for _, flag := range strings.Fields(flags) {
		var err error
		switch {
		case flag == "time":
			o.NeedTime = true
		case strings.HasPrefix(flag, "#"):
			o.HashRows = flag[1:]
		case strings.Contains(flag, "="):
			o.Fields, err = event.ParseFields(flag)
		default:
			o.Format = flag
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return o
}

var readable = []struct{ name, flags, text, want string }{
	{"empty", "", "", ""},
	{"comments only", "", "# nothing\n\n", ""},
	{"JSON", "", `{"op":"insert","u":"a","v":1,"ts":5}` + "\n\n- a 1\n", "+a/1@5, -a/1"},
	{"JSON with fields", "op=,u=s,v=t", `{"s":1,"t":2}`, "+1/2"},
	{"JSON after a bad line", "", "oops\n" + `{"op":"add","u":1,"v":2}`, "bad 1, +1/2"},
	{"JSON without an operation", "", `{"u":1,"v":2}`, "bad 1"},
	{"text", "", "# log\n+ u v\n+ a\n- u v", "+u/v, bad 3, -u/v"},
	{"text in words", "", "add u v\nREMOVE u v\n", "+u/v, -u/v"},
	{"text with times", "", "+ a b 1700000000\n- a b 1700000001\n", "+a/b@1700000000, -a/b@1700000001"},
	{"text with a header", "", "op u v\n+ a b\n- a b\n", "+a/b, -a/b"},
	{"edges", "", "1 2\n  2   3 \n\n% note\n3\t1", "+1/2, +2/3, +3/1"},
	{"SNAP", "", "# FromNodeId\tToNodeId\r\n0\t1\r\n1\t0\r\n", "+0/1, +1/0"},
	{"CR and byte-order marks", "", "\ufeff1 2\r2 3\r\ufeff3 4\rx\r", "+1/2, +2/3, +3/4, bad 4"},
	{"bad lines", "", "1 2\n3\n4 5\n6 7 8\n9 \x81\n", "+1/2, bad 2, +4/5, bad 4, bad 5"},
	{"weights", "", "5 2 -1\n3 4 7\n", "+5/2, +3/4"},
	{"times", "", "1 2 1082040961\n", "+1/2@1082040961"},
	{"small times, needed", "time", "5 2 0\n3 4 27\n3 2 x\n", "+5/2@0, +3/4@27, bad 3"},
	{"dates with spaces", "", "a b 1975-01-01 00:00:09\n", "+a/b@157766409"},
	{"tabs keep spaces", "", "New York\tSt. Paul, MN\nBoston\tNew York\n\tBoston\n", "+New York/St. Paul, MN, +Boston/New York, bad 3"},
	{"spaces and tabs", "", "5 2\t7\n3 4\t9\n", "+5/2, +3/4"},
	{"header", "", "Target Source\na b\nTarget Source\nc d\n", "+b/a, +d/c"},
	{"header with an operation", "", "time src dst action\n3 a b add\n4 a b remove\n", "+a/b@3, -a/b@4"},
	{"header with signs", "", "from to sign\na b -1\n", "+a/b"},
	{"header in a comment", "", "# op u v\n1 5 6\n0 5 6\n", "+5/6, -5/6"},
	{"header named by fields", "u=payer,v=payee", "payee payer\na b\n", "+b/a"},
	{"header above numbered fields", "u=1,v=2", "payer payee\n1 2\n", "+1/2"},
	{"not a header", "", "u v\nv w\n", "+u/v, +v/w"},
	{"numbered names", "", "node1 node2\nnode3 node4\n", "+node1/node2, +node3/node4"},
	{"a hashtag is not dropped", "", "go rust\n#go zig\n# a b\n", "+go/rust, bad 2"},
	{"not a header, by flag", "edges", "source a\na sink\n", "+source/a, +a/sink"},
	{"stray CSV", "", "1 2\n2 3\n3, 4\n", "+1/2, +2/3, bad 3"},
	{"columns by number", "ts=1,u=2,v=3", "20\t7\t8\tA\tB\n", "+7/8@20"},
	{"operation by number", "op=3", "1 2 +1\n1 2 -1\n", "+1/2, -1/2"},
	{"no operation, by flag", "op=", "5 2 1\n5 2 -1\n", "+5/2, +5/2"},
	{"seq", "", "# 3 9\n1 0 1\n2 0 1\n0 0 1\n", "+0/1, bad 3, -0/1"},
	{"seq by flag", "seq", "1 0 1\n0 0 1\n", "+0/1, -0/1"},
	{"not seq, by flag", "edges", "1 2 5\n0 3 7\n", "+1/2, +0/3"},
	{"KONECT dynamic", "", "% sym dynamic\n1 2 +1 5\n1 2 -1 6\n1 2 0 7\n1 2\n", "+1/2@5, -1/2@6, bad 4, bad 5"},
	{"KONECT signed", "", "% asym multisigned\n1 2 -1 5\n", "+1/2@5"},
	{"KONECT bipartite", "", "% bip unweighted\n1 1\n", "+L1/R1"},
	{"CSV", "", "id_1,id_2\n0,1\n", "+0/1"},
	{"CSV with spaces", "", "a, b\nc , d\n", "+a/b, +c/d"},
	{"CSV as a spreadsheet saves it", "", "\ufeffMy graph;;\r\n;;\r\nTARGET;Weight;Source\r\nb;0,5;a\r\n;;\r\nd;;c;\r\n", "+a/b, +c/d"},
	{"CSV with a hint", "", "sep=|\na;1|b,2\n", "+a;1/b,2"},
	{"CSV with quotes", "", "from,to\n\"Doe, J\",\"a \"\"b\"\"\"\n\"x\"y,z\n5\" disk,c\n", `+Doe, J/a "b", bad 3, +5" disk/c`},
	{"CSV with a line end in a cell", "", "u,v,note\na,b,\"one\n\n# two\"\nc,d,\n", "+a/b, +c/d"},
	{"CSV with an index", "", ",src,dst\n0,a,b\n", "+a/b"},
	{"CSV with a comma too many", "", "src,dst\na,b\nDoe, J,c\nd,e\n", "+a/b, bad 3, +d/e"},
	{"CSV with operations", "", "Op,u,v,ts\nADD,a,b,1970-01-01 00:00:05\nDelete,a,b,6\n", "+a/b@5, -a/b@6"},
	{"CSV with bare operations", "", "+,a,b\n-,a,b\n", "+a/b, -a/b"},
	{"CSV with ratings", "", "6,2,4,1289241911.7\n6,5,-1,1289241941.5\n", "+6/2@1289241911, +6/5@1289241941"},
	{"CSV with a header in a comment", "", "# target,source\n1,2\n", "+2/1"},
	{"CSV with a title, by fields", "u=payer,v=payee", "Payments\npayee,payer\na,b\n", "+b/a"},
	{"semicolons and decimal commas", "", "1;2;0,5\n", "+1/2"},
	{"blanks and decimal commas", "", "5 2 0,5\n", "+5/2"},
	{"commas beside semicolons", "", "1,2,a;b\n", "+1/2"},
	{"quotes and blanks", "", "\"New York\" \"b\"\n", "+New York/b"},
	{"TSV with quotes", "", "source\ttarget\tnote\n\"a\tb\"\tc\t\n", "+a\tb/c"},
	{"a title", "", "My graph\n\nsource target\na b\n", "+a/b"},
	{"UTF-16", "", "\xff\xfe\xe9\x00 \x002\x00\r\x00\n\x00", "+é/2"},
	{"UTF-16 with no mark", "", "\x001\x00 \x002", "+1/2"},
	{"Windows-1252", "", "a,b\nzo\xeb,\x80\nzo\xc3\xab,c\n", "+a/b, +zoë/€, bad 3"},
	{"a stray byte in UTF-8", "", "zoë a\nzo\xeb b\n", "+zoë/a, bad 2"},
	{"Matrix Market", "", "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 3\n1 1 5\n2 1 -1\n9 1 0\n", "+1/1, +2/1, bad 6"},
	{"Matrix Market, not square", "", "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n", "+L1/R1"},
	{"DIMACS", "", "c a comment, of sorts\np edge 3 2\nn 1 7\ne 1 2\nc\ne 2 03\n", "+1/2, +2/3"},
	{"DIMACS arcs", "", "p sp 2 2\na 1 2 -1\na 2 1 7\n", "+1/2, +2/1"},
	{"PACE", "", "p tw 2 1\n1 2\n", "+1/2"},
	{"METIS", "", "3 3\n2 3\n1 3\n1 2\n", "+1/2, +1/3, +2/3"},
	{"METIS with a lone vertex", "", "% note\n4 2\n3\n\n% note\n1 4\n3\n\n", "+1/3, +3/4"},
	{"METIS with edge weights", "", "3 2 1\n2 9\n1 9 3 8\n2 8\n", "+1/2, +2/3"},
	{"METIS with all weights", "", "2 1 111 2\n5 6 7 2 9\n5 6 7 1 9\n", "+1/2"},
	{"NetworkX", "", "1 2 {}\n2 3 {'weight': -1, 'note': 'a, b'}\n", "+1/2, +2/3"},
	{"NetworkX's grid", "", "(0, 0) (1, 0) {}\n", "+(0, 0)/(1, 0)"},
	{"NetworkX's grid, with commas", "", "(0, 0),(1, 0),{'weight': 2}\n(0, 0),hub,{}\n", "+(0, 0)/(1, 0), +(0, 0)/hub"},
	{"NetworkX with brackets in names", "", "(a)b (c {}\n", "+(a)b/(c"},
	{"NetworkX with an operation", "", "a,b,{'time': 5, 'op': 'add'}\na,b,{'op': 'remove', 'time': 6}\n", "+a/b@5, -a/b@6"},
	{"a JSON array", "", " [{\"op\":\"add\",\"u\":\"]\\\"\",\"v\":2},\n{\n\"u\":1},\n[3,4]]\n", `+]"/2, bad 2, +3/4`},
	{"an empty JSON array", "", "[]", ""},
	{"JSON over several lines", "", "{\n\"op\":\"add\",\"u\":1,\"v\":2\n}\n{\n\"op\":\"del\",\"u\":1,\"v\":2\n}", "+1/2, -1/2"},
	{"Debezium", "", `{"op":"u","before":{"u":1,"v":2},"after":{"u":1,"v":3},"ts_ms":1700000000000}`, "-1/2@1700000000, +1/3@1700000000"},
}

func TestReadable(t *testing.T) {
	for _, c := range readable {
		if got := transcript(strings.NewReader(c.text), options(t, c.flags)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

var refused = []struct{ flags, text, want string }{
	{"", "a,b;c\nd;e,f\n", "--delimiter"},
	{"", "Agent Smith 1,2\n", "--delimiter"},
	{"", "buyer_id,item_id\nann,book\n", "may be a header"},
	{"", "1,5,6\n0,5,6\n", "op=1,u=2,v=3"},
	{"", "5,6,1\n5,6,-1\n", "--fields op=3"},
	{"", "a,b\nsource,target\nb,c\n", "line 2"},
	{"", "%%MatrixMarket matrix array real general\n1 1\n1\n", "dense array"},
	{"", "p cnf 2 1\n1 2 0\n", "no graph"},
	{"time", "p tw 2 1\n1 2\n", "has none"},
	{"u=1,v=2", "p tw 2 1\n1 2\n", "no columns"},
	{"metis", "a b\n", "not a METIS header"},
	{"", "<?xml version=\"1.0\"?>\n", "XML"},
	{"", "graph G {\na -- b\n}", "DOT"},
	{"", "nodedef>name VARCHAR,label VARCHAR\na,Ann\n", "GDF"},
	{"", "DL n=3\nformat = edgelist1\n", "UCINET"},
	{"", `{"doctor":"kim","ward":"east","from":"2024-01-01","to":"2024-02-01"}`, "--fields u=doctor,v=ward"},
	{"", "LEDA.GRAPH\nstring\n", "LEDA"},
	{"", "graph TD\nA --> B\n", "Mermaid"},
	{"", "{0: [1, 2], 1: [2]}\n", "dictionary"},
	{"", "graph [\nnode [\n", "cut short"},
	{"", "version https://git-lfs.github.com/spec/v1\nsize 5\n", "Git LFS"},
	{"", "PK\x03\x04", "zip"},
	{"", "out" + strings.Repeat("\x00", 254) + "ustar", "tar"},
	{"", "\x01\x02\x00", "binary"},
	{"", "1 5 6\n0 5 6\n", "op=1,u=2,v=3"},
	{"", "5 6 1\n5 6 -1\n", "--fields op=3"},
	{"", "a b add\na b remove\n", "--fields op=3"},
	{"edges", "5 6 1\n5 6 0\n", "--fields op=3"},
	{"u=2,v=3", "+1 a b\n-1 a b\n", "--fields op=1"},
	{"", "from to kind\na b del\n", "--fields op=3"},
	{"", "% sym unweighted\n1 2 +1 5\n1 2 -1 6\n", "--fields op=3"},
	{"", "1700000000 5 6\n", "times or vertices"},
	{"", "20 7 8 A B\n", "5 columns"},
	{"", ",0,1\n0,5,6\n1,6,7\n", "--format matrix"},
	{"", "a -> b\n", "second column"},
	{"", "+a b\n-a b\n", "signs"},
	{"", "New York Boston\n", "parts of ids"},
	{"", "payer payee\n1 2\n", "looks like a header"},
	{"", "source product\na b\n", "may be a header"},
	{"", "#DIV/0!\t2\n2\t3\n", "comment or an edge"},
	{"", "source target\nNew York 5\n", "header has 2 columns"},
	{"time", "1 2\n", "--fields ts="},
	{"u=3", "1 2\n", "numbered 1 to 2"},
	{"u=2", "1 2\n", "one column"},
	{"u=payer", "1 2\n", "no header"},
	{"xlsx", "1 2\n", "not one of"},
}

func TestRefusedBeforeAnyEvent(t *testing.T) {
	for _, c := range refused {
		got := transcript(strings.NewReader(c.text), options(t, c.flags))
		if !strings.HasPrefix(got, "STOP") || !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want a refusal with %q", c.text, got, c.want)
		}
	}
}

func TestDoubtsBeyondTheSample(t *testing.T) {
	ones := strings.Repeat("5 6 1\n", 30_000)
	for _, c := range []struct{ name, text, wantEnd string }{
		{"a late delete", ones + "5 6 -1\n7 8 1\n", "--fields op="},
		{"a late negative weight", ones + "5 6 3\n7 8 -1\n", "+7/8"},
		{"a late code page", strings.Repeat("5 6\n", 30_000) + "zo\xeb 7\n", "+zoë/7"},
		{"a cut METIS file", "5 4\n2 3 4\n1\n1\n", "cut short, or its header is wrong"},
		{"a one-sided METIS file", "5 3\n2 3 4\n1\n1\n5\n\n", "--format"},
		{"a cut DIMACS file", "p edge 9 5\ne 1 2\n", "cut short, or its header is wrong"},
		{"a cut matrix", "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n", "cut short, or its header is wrong"},
		{"a cut JSON array", `[{"op":"add","u":1,"v":2},`, "cut short"},
		{"a JSON array on one long line", "[" + strings.Repeat(`{"op":"add","u":1,"v":2},`, 50_000) + "[7,8]]", "+7/8"},
		{"a cut list of tuples", "[(1, 2), (2, 3),\n", "cut short"},
		{"a second list of tuples", "[(0, 0), (0, 1)]\n[(0, 1), (1, 1)]\n", "put all the edges in one list"},
		{"a long list of tuples", "[" + strings.Repeat("(5, 6), ", 30_000) + "(7, 8)]", "+7/8"},
		{"an open quote", "u,v\na,b\n\"c,d\ne,f\n", `starts "\"c,d\ne,f"`},
		{"a line of sizes", "900 30000\n" + strings.Repeat("5 6\n", 30_000), "--fields u=1,v=2"},
	} {
		if got := transcript(strings.NewReader(c.text), Options{}); !strings.HasSuffix(got, c.wantEnd) {
			t.Errorf("%s: ends with %s", c.name, got[max(0, len(got)-200):])
		}
	}
}

// FuzzReader checks that any input ends, and yields only valid events.
func FuzzReader(f *testing.F) {
	for _, c := range readable {
		f.Add(c.text, uint8(0), false)
	}
	for _, c := range tables {
		f.Add(c.text, uint8(0), false)
	}
	for _, c := range advised {
		f.Add(c.text, uint8(0), true)
	}
	for i, c := range refused {
		f.Add(c.text, uint8(i), i%2 == 0)
	}
	names := append([]string{""}, Formats()...)
	f.Fuzz(func(t *testing.T, text string, format uint8, needTime bool) {
		var fields event.Fields
		if variant := int(format) / len(names); variant > 0 {
			fields.Prefix = sides
			fields.TimeFormat, _ = event.ParseTimeFormat(event.TimeFormats()[variant%len(event.TimeFormats())])
		}
		r, err := New(strings.NewReader(text), "g", Options{Format: names[int(format)%len(names)], Fields: fields, NeedTime: needTime})
		if err != nil {
			return
		}
		for {
			e, err := r.Next()
			if errors.As(err, new(*LineError)) {
				continue
			}
			if err != nil {
				return
			}
			if e.Op == event.DeleteVertex && len(e.V) == 0 {
				e.Op, e.V = event.Delete, e.U
			}
			if checkEnds(&e) != nil || e.Op != event.Insert && e.Op != event.Delete || needTime && e.Time == event.NoTime {
				t.Fatalf("invalid event %+v", e)
			}
		}
	})
}
