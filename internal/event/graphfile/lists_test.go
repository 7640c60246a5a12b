package graphfile

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"coppice/internal/event"
)

// account is a transcript of a file with a name, which has the notices too.
func account(src io.Reader, name string, o Options) string {
	var items []string
	o.Notice = func(notice string) { items = append(items, notice) }
	return transcribe(&items, src, name, o)
}

// fits reports whether got is want, in which "…" stands for any text.
func fits(got, want string) bool {
	parts := strings.Split(want, "…")
	got, ok := strings.CutPrefix(got, parts[0])
	for _, part := range parts[1:] {
		if part == "" {
			return ok
		}
		var found bool
		_, got, found = strings.Cut(got, part)
		ok = ok && found
	}
	return ok && got == ""
}

const stamp = "#make.py out.txt\n# GMT Thu Jan  1 00:00:00 2026\n# \n"

var listCases = []struct{ name, file, flags, text, want string }{
	{"Pajek", "g", "", "% note\n*Network n\n*Vertices 4\n 1 \"a b\" 0.1 0.2 box\n2 c\n3 \"\"\n*Arcs :1 \"x\"\n1 2 0 c Red\n*EDGES\n2\t3\n2: 04 1\n5 1\n1\n", "+a b/c, +c/3, +4/a b, bad 12, bad 13"},
	{"Pajek's quotes", "g", "", "*vertices 3\n1 \"a \"b\"\"\n2 \"&#34;&amp;\"\n3 \"open\n*edges\n1 2\n", `bad 4, +a "b"/"&amp;`},
	{"Pajek's lists", "g", "", "*Vertices 4\n*Arcslist\n1 2 -3\n4\n*Edgeslist\n2 4\n", "+1/2, +1/3, +2/4"},
	{"Pajek's matrices", "g", "", "*Vertices 3\n*Matrix :1\n0 1\n0\n0 0 2.5\n0 0 0\n*Matrix :2\n0 0 -1 0 0 0 0 0 0\n", "+1/2, +2/3, +1/3"},
	{"Pajek's two modes", "g", "", "*Vertices 5 2\n1 a\n3 x\n*Matrix\n1 0 0\n0 0 1\n*Edges\n4 2\n", "+a/x, +2/5, +2/4"},
	{"Pajek's project", "g", "", "*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n2\n", "+1/2"},
	{"a label twice", "g", "", "*Vertices 3\n1 a\n2 b\n3 a\n*Edges\n1 2\n2 3\n", `Note: "a" names more than one…, +1/2, +2/3`},
	{"a label that is another's number", "g", "", "*Vertices 3\n1 3\n*Edges\n1 2\n2 3\n", `Note: "3"…, +1/2, +2/3`},
	{"two networks", "g", "", "*Vertices 2\n*Network m\n*Vertices 2\n", "STOP g:3: a second network…"},
	{"a short Pajek matrix", "g", "", "*Vertices 2\n*Matrix\n0 0\n", "STOP …cut short…"},
	{"a long Pajek matrix", "g", "", "*Vertices 1\n*Matrix\n0 0\n", "STOP …more than the 1 entries…"},
	{"Pajek's events", "g", "", "*Vertices 2\n*Events\nTI 1\n", `STOP …"*Events" is not read`},
	{"no size", "g", "", "*Vertices\n", "STOP …*Vertices N…"},

	{"SIF by name", "g.SIF", "", "a likes b c\nlone\nb likes\n", "+a/b, +a/c, bad 3"},
	{"SIF by its kinds", "g", "", "x1 pp y1\ny1 pd z1 z2\n", "+x1/y1, +y1/z1, +y1/z2"},
	{"SIF with tabs", "g", "sif", "a b\tis in\tc d\t\te\nheat shock protein\n", "+a b/c d, +a b/e"},
	{"SIF with tabs and spaces", "g", "sif", "a\tpp\tb\nb pp c\n", "+a/b, +b/c"},
	{"SIF with a header", "g.sif", "", "source\tinteraction\ttarget\na\t1\tb\n", "+a/b"},
	{"SIF with weights", "g.sif", "", "a pp b 0.5\n", "STOP …u=1,v=3"},
	{"SIF as a table", "g.sif", "u=1,v=3", "a pp b 0.5\n", "+a/b"},
	{"SIF with other kinds", "g", "", "g1\teats\tg2\ng2\teats\tg3\n", "Warning: …--format sif or --fields u=1,v=2, +g1/eats, +g2/eats"},
	{"SIF with commas", "g", "", "a b,binds,c d\nc d,binds,e\n", "+a b/c d, +c d/e"},
	{"SIF or a wider table", "g", "", "a pp b x1\nb pp c x2\n", "STOP …--format sif or --fields u=1,v=3"},
	{"CSV with spaces is not SIF", "g", "", "New York,Los Angeles\nSan Jose,El Paso\n", "+New York/Los Angeles, +San Jose/El Paso"},
	{"a header is believed", "g", "", "from,to,note\na,pp,b\n", "+a/pp"},
	{"SIF with signs", "g", "", "g1\t1\tg2\ng2\t1\tg3\n", "Warning: …--format sif…"},
	{"not SIF, by flag", "g", "u=1,v=2", "g1\teats\tg2\ng2\teats\tg3\n", "+g1/eats, +g2/eats"},
	{"perhaps SIF", "g", "", "g1\teats\tg2\n", "Warning: the second column…, +g1/eats"},
	{"ratings are not SIF", "g", "", "ann\tpp\t5\nbob\tpp\t4\n", "+ann/pp, +bob/pp"},
	{"kinds in the third column", "g", "", "ann\tgo\tlikes\nbob\tzig\tlikes\n", "+ann/go, +bob/zig"},

	{"a list by name", "g.adjlist", "", "a b c # note\n# note\nb c\nc\n#go a\n", "+a/b, +a/c, +b/c, bad 5"},
	{"a list by its stamp", "g", "", stamp + "3 2 1\n2 1\n1\n", "+3/2, +3/1, +2/1"},
	{"a stamped list has no more comments", "g", "", stamp + "a #go\n#go b\nb\n", "+a/#go, +#go/b"},
	{"a stamped list that starts with a hashtag", "g", "", stamp + "#go a b\na b\nb\n", "+#go/a, +#go/b, +a/b"},
	{"a list with commas", "g", "", stamp + "a,b,c\nb\nc\n", "+a/b, +a/c"},
	{"a list with tabs", "g", "adjlist", "a b\tc\td\nc\td\nlone one\n", "+a b/c, +a b/d, +c/d"},
	{"a list with colons", "g", "adjlist", "1: 2 3\n2:\n", "+1/2, +1/3"},
	{"a list of tuples", "g", "", stamp + "(0, 0) (0, 1) (1, 0)\n(0, 1)\n", "+(0, 0)/(0, 1), +(0, 0)/(1, 0)"},
	{"a list with two delimiters", "g", "adjlist", "1\t2 3\n", "STOP …--delimiter"},
	{"a list under a hashtag", "g", "adjlist", "#go a b\na b\n", "…#go…"},
	{"hashtags in a list", "g.adjlist", "#edges", "#go a b\n# a note\na #1\n#1 b\n", "+#go/a, +#go/b, +a/#1, +#1/b"},
	{"only hashtags in a list", "g", "adjlist #edges", "#go,#c,#zig\n", "+#go/#c, +#go/#zig"},
	{"comments in a list", "g.adjlist", "#comments", "#go a b\na b\n#go b\n", "+a/b"},
	{"comments in a stamped list", "g", "#comments", stamp + "a b c\n#b c\nc\n", "+a/b, +a/c"},
	{"hashtags in a stamped list", "g", "#edges", stamp + "a #1\n#1 b\nb\n", "+a/#1, +#1/b"},
	{"other marks in a list", "g.adjlist", "", "a b\n%b c\n#1 c\n", "+a/b, Note: line 2…--hash-rows edges"},
	{"a hashtag above a list", "g.adjlist", "", "#go x a y\na b\n", "STOP …--hash-rows edges"},
	{"strangers above a list", "g.adjlist", "", "#go x\na b\n", "Note: line 1…--hash-rows edges, +a/b"},
	{"hashtags in SIF", "g.sif", "#edges", "#go\tis in\ta b\nc\tpp\t#go\n", "+#go/a b, +c/#go"},
	{"comments in SIF", "g.sif", "#comments", "#a pp b\na pp c\n#c pp b\n", "+a/c"},
	{"a list found by its colons", "g", "", "1: 2 3\n2: 1 3\n3: 1 2\n", "+1/2, +1/3, +2/1, +2/3, +3/1, +3/2"},
	{"colons and commas", "g", "", "a: b, c\nb: c\nc:\n", "+a/b, +a/c, +b/c"},
	{"colons that belong to ids", "g", "", "C: D:\nD: E:\n", "+C:/D:, +D:/E:…"},
	{"TGF", "g.tgf", "", "1 a\n2 b\n#\n1 2\n", "STOP …Trivial Graph Format…"},
	{"LGL", "g.lgl", "", "# a\nb 1.5\n", "STOP …LGL…"},
	{"perhaps a list", "g", "", "a b c d\nb c\nc d\nd\n", "STOP …--format adjlist or --fields u=1,v=2"},
	{"a list over several lines", "g", "", stamp + "z 0\na b 2\nc {}\n#d {'w': 1}\nc 0\n", "+a b/c, +a b/#d"},
	{"the same, cut short", "g", "", stamp + "a 2\nc {}\n", "+a/c, STOP …cut short…"},

	{"pandas", "g", "", ",a,b,c\na,0.0,2.5,\nb,0,0,-1\nc,NaN,0,0\n", "+a/b, +b/c"},
	{"pandas, numbered", "g", "", ",0,1,2\n0,0,1,0\n1,0,0,1\n2,0,0,0\n", "+0/1, +1/2"},
	{"pandas, with tabs", "g", "", "\ta b\t#c\n#c\tTrue\t\na b\tFalse\tTrue\n", "+#c/a b, +a b/#c"},
	{"pandas, with a corner", "g", "csv", "name,u,v\nu,0,1\nv,0,0\n", "+u/v"},
	{"pandas, with no index", "g", "matrix", "a,b\n0,1\n0,0\n", "+a/b"},
	{"pandas, numbered with no index", "g", "matrix", "0,1,2\n0,1,0\n0,0,1\n0,0,0\n", "+0/1, +1/2"},
	{"R's write.table", "g", "", "\"a\" \"b c\"\n\"a\" 0 1\n\"b c\" NA 0\n", "+a/b c"},
	{"commas in names", "g", "", "a,b c\na,b 0 1\nc 0 0\n", "+a,b/c"},
	{"a spreadsheet's blank rows", "g", "", ",,\n,a,b\na,,1\nb,,\n,,\n", "+a/b"},
	{"R's write.csv2", "g", "", "\"\";\"a\";\"b\"\n\"a\";0;0,5\n\"b\";0,0;0\n", "+a/b"},
	{"R's changed names", "g", "", "\"\",\"a.b\",\"X7\"\n\"a b\",0,1\n\"7\",1,0\n", "+a b/7, +7/a b"},
	{"R's own names", "g", "", "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0,1,0\n\"2\",0,0,1\n\"3\",0,0,0\n", "+1/2, +2/3"},
	{"a delimiter after each row", "g", "", "name,a,b,\na,0,1,\nb,0,0,\n", "+a/b"},
	{"margins", "g", "", ",a,b,All\na,0,1,1\nb,0,0,0\nAll,0,1,1\n", `+a/b, +a/All, +All/b, +All/All, Warning: …"All" may hold totals…`},
	{"a row of totals", "g", "", ",a,b,c\na,0,2,0\nb,0,0,3\nc,0,0,0\nTotal,0,2,3\n", "STOP …--format matrix…"},
	{"a row of totals, as advised", "g", "matrix", ",a,b\na,0,2\nb,0,0\nGrand Total,0,2\n", `+a/b, +Grand Total/b, Warning: …"Grand Total" may hold totals…`},
	{"bad entries", "g", "matrix", ",a,b,c\na,0,x,0\nb,1,0\nc,1,0,0\n", "bad 2, bad 3, +c/a"},
	{"a matrix cut short", "g", "", ",a,b,c\na,0,1,0\nb,0,0,0\n", "+a/b, STOP …cut short…"},
	{"a column twice", "g", "matrix", ",a,a\na,0,1\n", "STOP …two columns…"},
	{"two kinds", "g", "", ",x,y,z\na,0,1,0\nb,1,0,0\n", "STOP …--format matrix…"},
	{"two kinds, with a corner", "g", "", "id,x,y,z\na,0,1,0\nb,1,0,0\n", "STOP …--format matrix…"},
	{"two kinds, as advised", "g", "matrix", ",x,y,z\na,0,1,0\nb,1,0,0\n", "+a/y, +b/x"},
	{"two kinds with the same names", "g", "matrix", ",0,1,2\n0,0,1,0\n1,1,0,0\n", "+0/1, +1/0, Note: …--prefix…"},
	{"no names", "g", "", "0 2 3\n2 0 0\n3 0 0\n", "STOP …--format matrix…"},
	{"no names, as advised", "g", "matrix", "0 2 3\n2 0 0\n3 0 0\n", "+1/2, +1/3, +2/1, +3/1"},
	{"no names, not square", "g", "matrix", "0 0 0\n0 0 0\n", "STOP …3 columns and 2 rows…"},
	{"weights are no matrix", "g", "", "7 5 6\n5 3 4\n6 8 9\n", "+7/5, +5/3, +6/8"},
	{"no times", "g", "time", ",a,b\na,0,1\nb,0,0\n", "STOP …has none"},
}

func TestListsAndMatrices(t *testing.T) {
	for _, c := range listCases {
		if got := account(strings.NewReader(c.text), c.file, options(t, c.flags)); !fits(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestPrefixesFollowPajekModes(t *testing.T) {
	o := Options{Fields: event.Fields{Prefix: event.Prefix{U: "user:", V: "item:"}}}
	if got := account(strings.NewReader("*Vertices 2 1\n1 7\n2 7\n*Edges\n2 1\n"), "g", o); got != "+user:7/item:7" {
		t.Errorf("got %s", got)
	}
}

// TestWiderThanATable writes one random graph, with a hub, in each format.
func TestWiderThanATable(t *testing.T) {
	const n = maxColumns + 76
	random := rand.New(rand.NewPCG(1, 2))
	var want []string
	var list, interactions, pajekList, pajekMatrix, grid strings.Builder
	for u := 1; u <= n; u++ {
		neighbours, entries := "", slices.Repeat([]string{"0"}, n)
		for v := 1; v <= n; v++ {
			if u == 2 || random.IntN(n) < 2 {
				want, entries[v-1] = append(want, fmt.Sprintf("+%d/%d", u, v)), "1"
				neighbours += fmt.Sprint(" ", v)
			}
		}
		fmt.Fprintf(&list, "%d%s\n", u, neighbours)
		fmt.Fprintf(&pajekList, "%d%s\n", u, neighbours)
		fmt.Fprintln(&pajekMatrix, strings.Join(entries, " "))
		fmt.Fprintf(&grid, "%d,%s\n", u, strings.Join(entries, ","))
		if neighbours != "" {
			fmt.Fprintf(&interactions, "%d pp%s\n", u, neighbours)
		}
	}
	for name, text := range map[string]string{
		"g.adjlist":  list.String(),
		"g.sif":      interactions.String(),
		"list.net":   fmt.Sprintf("*Vertices %d\n*Arcslist\n%s", n, &pajekList),
		"matrix.net": fmt.Sprintf("*Vertices %d\n*Matrix\n%s", n, &pajekMatrix),
		"g.csv":      "," + strings.Join(numbersFrom(1, n), ",") + "\n" + grid.String(),
	} {
		if got := account(strings.NewReader(text), name, Options{}); got != strings.Join(want, ", ") {
			t.Errorf("%s: got %.200s", name, got)
		}
	}
}

func TestMatrixWithAHeaderLongerThanTheSample(t *testing.T) {
	names := numbersFrom(1, 200)
	for i := range names {
		names[i] = fmt.Sprintf("n%0500s", names[i])
	}
	text := strings.Join(names, " ") + "\n"
	for _, name := range names {
		text += name + strings.Repeat(" 0", len(names)) + "\n"
	}
	text = strings.TrimSuffix(text, "0\n") + "1\n"
	for _, corner := range []string{"", "name "} {
		for _, src := range []io.Reader{strings.NewReader(corner + text), iotest.HalfReader(strings.NewReader(corner + text))} {
			if got := account(src, "g", Options{}); got != "+"+names[199]+"/"+names[199] {
				t.Errorf("corner %q: got %.200s", corner, got)
			}
		}
	}
}

func TestTooWideALineIsBad(t *testing.T) {
	wide := strings.Repeat("1 ", maxWideCells+1)
	for format, top := range map[string]string{"adjlist": "\n\n", "pajek": "*Vertices 2\n*Arcslist\n"} {
		if got := account(strings.NewReader(top+"1 2\n"+wide+"\n2 1\n"), "g", Options{Format: format}); got != "+1/2, bad 4, +2/1" {
			t.Errorf("%s: got %.200s", format, got)
		}
	}
}

func TestListsAllocateNothingPerLine(t *testing.T) {
	for format, sample := range map[string][2]string{
		"pajek":   {"*Vertices 999999\n1 a\n*Edges\n", "1 654321\n"},
		"sif":     {"", "a pp b\n"},
		"adjlist": {"", "a b\n"},
	} {
		r, err := New(strings.NewReader(sample[0]+strings.Repeat(sample[1], 5001)), "g", Options{Format: format})
		if err != nil {
			t.Fatal(err)
		}
		if n := testing.AllocsPerRun(5000, func() { _, err = r.Next() }); n > 0 || err != nil {
			t.Errorf("%s: %v allocations a line, and %v", format, n, err)
		}
	}
}

// FuzzLists checks that any input ends, and yields only valid inserts.
func FuzzLists(f *testing.F) {
	formats := []string{"", "pajek", "sif", "adjlist", "matrix"}
	for _, c := range listCases {
		f.Add(c.text, uint8(max(0, slices.Index(formats, c.flags))), uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, format, delimiter uint8) {
		o := Options{Format: formats[int(format)%len(formats)], Delimiter: "\x00,\t "[delimiter%4]}
		r, err := New(strings.NewReader(text), "g", o)
		for err == nil || r != nil && errors.As(err, new(*LineError)) {
			var e event.Event
			if e, err = r.Next(); err == nil && o.Format != "" && (checkEnds(&e) != nil || e.Op != event.Insert) {
				t.Fatalf("invalid event %+v", e)
			}
		}
	})
}
