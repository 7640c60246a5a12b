package graphfile

import (
	"strings"
	"testing"
	"testing/iotest"
)

// tables gives what each is read as, and part of the one note that it brings, if any.
var tables = []struct{ name, flags, text, want, note string }{
	{"hashtags", "", "from,to\n#tea,#milk\nkim,#tea\n", "+#tea/#milk, +kim/#tea", "--hash-rows comments"},
	{"hashtags at one end", "", "from,to\n#tea,kim\n# a remark\n#milk,lee\n", "+#tea/kim, +#milk/lee", "--hash-rows comments"},
	{"hashtags with no header", "", "# made today\n#tea #milk\nkim #tea\n", "+#tea/#milk, +kim/#tea", "--hash-rows comments"},
	{"only hashtags", "", "#tea,#milk\n#milk,#1\n", "+#tea/#milk, +#milk/#1", "--hash-rows comments"},
	{"only hashtags, with tabs", "", "#tea\tNew York\n#茶\tLima\n", "+#tea/New York, +#茶/Lima", "--hash-rows comments"},
	{"per cent signs", "", "src dst\n%1 %2\n%2 ret\n", "+%1/%2, +%2/ret", "--hash-rows comments"},
	{"a comment above hashtags", "", "#my tags\nfrom to\n#tea #milk\n", "+#tea/#milk", "--hash-rows comments"},
	{"an edge commented out", "", "1 2\n#2 3\n3 4\n", "+1/2, +3/4", "--hash-rows edges"},
	{"a comment of two words", "", "#my graph\na b\n", "+a/b", "--hash-rows edges"},
	{"a comment with a comma", "", "a,b\n# 1 fan,b\n", "+a/b", "in quotes"},
	{"a comment among numbers", "", "#my graph\n1 2\n#more edges\n2 3\n", "+1/2, +2/3", ""},
	{"a header in a comment", "", "#target,source\na,b\n", "+b/a", ""},
	{"a # above row numbers", "", "#\tfrom\tto\n1\ta\tb\n2\tb\tc\n", "+a/b, +b/c", ""},
	{"only a comment", "", "#nothing was found today\n", "", "no events"},
	{"hashtags from NetworkX", "", "#tea #milk {}\nkim #tea {}\n", "+#tea/#milk, +kim/#tea", "--hash-rows comments"},
	{"a comment above another format", "sif", "#my graph\nx pp y\n", "+x/y", ""},
	{"hashtags, by flag", "#edges", "1 2\n#2 3\n# 4\n", "+1/2, +#2/3", ""},
	{"comments, by flag", "#comments", "from,to\n#tea,#milk\nkim,#tea\n", "+kim/#tea", ""},

	{"an unknown header", "", "doctor,ward\nkim,east\nlee,east\n", "+doctor/ward, +kim/east, +lee/east", "--fields u=doctor,v=ward"},
	{"an unknown header above codes", "", "Gate A;Gate B\nx1;x2\nx3;x4\n", "+Gate A/Gate B, +x1/x2, +x3/x4", "--fields 'u=Gate A,v=Gate B'"},
	{"a header of numbers", "", "0,1\nkim,lee\nlee,max\n", "+0/1, +kim/lee, +lee/max", `put "# " before it`},
	{"an edge like the others", "", "kim lee\nmax ned\noli pat\n", "+kim/lee, +max/ned, +oli/pat", ""},
	{"an edge whose end recurs", "", "root a1\na1 a2\na1 a3\n", "+root/a1, +a1/a2, +a1/a3", ""},
	{"a first edge, by flag", "u=1,v=2", "doctor,ward\nkim,east\nlee,east\n", "+doctor/ward, +kim/east, +lee/east", ""},
	{"counts", "", "3 2\n0 1\n1 2\n", "+3/2, +0/1, +1/2", "counts"},
	{"counts of a matrix", "", "3 3 2\n1 2 7\n2 3 7\n", "+3/3, +1/2, +2/3", "counts"},
	{"one count", "", "3\n0 1\n1 2\n", "+0/1, +1/2", ""},
	{"not counts", "", "1 2\n2 3\n3 1\n", "+1/2, +2/3, +3/1", ""},

	{"tuples", "", "(7, 8)\n(8,9),\n(9 7)\n7 7\n", "+7/8, +8/9, +9/7, bad 4", ""},
	{"tuples in a list", "", "[('a, b', \"o'c\", {'w': 1, 'x': 2}),\n ('d', 'e', {})]\n", "+a, b/o'c, +d/e", ""},
	{"tuples of tuples", "", "((0, 0), (0, 1))\n", "+(0, 0)/(0, 1)", ""},
	{"lists", "", "[7, 8]\n[\"a\", \"b\"]\n", "+7/8, +a/b", ""},
	{"a list on one line", "", "[(1, 2), ('a) b', 'b (c'), (3, 4)]\n", "+1/2, +a) b/b (c, +3/4", ""},
	{"a wrapped list", "", "edges = [(1,2,{'w': (5)}),(2,3,{}),\n  (3,4,{})\n]\n", "+1/2, +2/3, +3/4", ""},
	{"a set", "", "{(1, 2), (2, 3)}\n", "+1/2, +2/3", ""},
	{"a view of pairs of pairs", "", "EdgeView([((0, 0), (0, 1)), ((0, 1), (1, 1))])\n", "+(0, 0)/(0, 1), +(0, 1)/(1, 1)", ""},
	{"tuples in no list", "", "(1,2) (2,3), (3,4)\n", "+1/2, +2/3, +3/4", ""},
	{"a list with a word in it", "", "[(1, 2), (2, 3),\n(3, 4), x, (4, 5),\n(5, 6)]\n", "+1/2, +2/3, bad 2, +5/6", ""},
	{"brackets in ids", "", "(a) (b)\n[c] d\n", "+(a)/(b), +[c]/d", ""},

	{"a rule under the header", "", "source  dest\n------  ----\nx    y\ny    --\n", "+x/y, +y/--", ""},
	{"a rule with crossings", "", " src | dst\n-----+-----\n x | y\n", "+x/y", ""},
	{"triples", "", "subject,predicate,object\nx,eats,y\n", "+x/y", ""},
	{"triples beside the ends", "", "id1,id2,subject,object\nx,y,p,q\n", "+x/y", ""},
	{"a period in years", "", "doctor,ward,from,to\nkim,east,1990,1995\nlee,east,1991,1991\n", "+1990/1995, +1991/1991", "--fields u=doctor,v=ward"},
	{"no period", "", "doctor,ward,from,to\nkim,east,1,5\nlee,east,5,2\n", "+1/5, +5/2", ""},
	{"sorted ends after values", "", "id,weight,from,to\n7,8,1,5\n", "+1/5", ""},
	{"two pairs of names", "", "user1,user2,source,target\nkim,lee,web,app\n", "+web/app", "--fields u=user1,v=user2"},
	{"ends before a period", "", "source,target,start,end\nx,y,1,5\n", "+x/y", ""},
	{"two neighbours each", "", "1 2 6\n2 3 1\n3 4 2\n4 5 3\n5 6 4\n6 1 5\n", "+1/2, +2/3, +3/4, +4/5, +5/6, +6/1", "--format adjlist"},
	{"a tree with weights", "", "2 1 3\n3 1 2\n4 2 3\n5 2 2\n6 3 2\n7 3 3\n", "+2/1, +3/1, +4/2, +5/2, +6/3, +7/3", ""},

	{"Gephi", "", "Source,Target,Type,Id,Label,Weight\nx,y,Directed,0,,1.0\n", "+x/y", ""},
	{"a column that counts", "", "from,to,n\nx,y,0\ny,z,1\n", "+x/y, +y/z", ""},
	{"pandas", "", ",0,1,2\n0,5,6,0.5\n1,6,7,0.5\n", "+5/6, +6/7", ""},
	{"pandas, filtered", "", "\tdoctor\tward\n4\tkim\teast\n9\tlee\teast\n", "+kim/east, +lee/east", ""},
	{"pandas, saved twice", "", ",Unnamed: 0,from,to\n0,0,x,y\n", "+x/y", ""},
	{"pandas with no header", "", "0,x,y\n1,y,z\n2,z,x\n", "+0/x, +1/y, +2/z", "--fields u=2,v=3"},
	{"R", "", "\"to\" \"from\" \"w\"\n\"3\" 5 6 0.5\n\"8\" 6 7 2\n", "+6/5, +7/6", ""},
	{"R without quotes", "", "V1\tV2\n1\t5\t6\n2\t6\t7\n3\t7\t5\n", "+5/6, +6/7, +7/5", ""},
	{"R's CSV", "", "\"\",\"V1\",\"V2\"\n\"1\",\"x\",\"y\"\n", "+x/y", ""},

	{"empty last cells", "", "x\ty\t\t\ny\tz\t5\t\nz\tw\t6\tnew\nw\tx\t7\t\n", "+x/y, +y/z, +z/w, +w/x", ""},
	{"empty last cells, with commas", "", "x,y,\ny,z,\nz,w,new\n", "+x/y, +y/z, +z/w", ""},
	{"a cut line is not empty cells", "", "x\ty\t5\ny\tz\t\nz\tw\t6\nw\tx", "+x/y, +y/z, +z/w, bad 4", ""},
	{"one cell with a space", "", "Staff list\t\t\nx\ty\t5\ny\tz\t6\nx\tz\t\n", "bad 1, +x/y, +y/z, +x/z", ""},
	{"a quoted cell", "", "x y \"p, q\"\n\"New York\" z r\ny z 5\"\n", "+x/y, +New York/z, +y/z", ""},
	{"extra columns", "u=1,v=2", "x y p\ny z p q r\nz w\nw\n", "+x/y, +y/z, +z/w, bad 4", "whatever its width"},
	{"extra columns, by name", "u=from,v=to", "from,to,tags\nx,y,p,q\ny,z,p,q,r\nz,w\n", "+x/y, +y/z, +z/w", "whatever its width"},
	{"a comma too many, by name", "u=from,v=to", "from,to\nx,y\nDoe, J,z\ny,z\n", "+x/y, bad 3, +y/z", ""},
}

func TestTables(t *testing.T) {
	for _, c := range tables {
		var notes []string
		o := options(t, c.flags)
		o.Notice = func(note string) { notes = append(notes, note) }
		if got := transcript(strings.NewReader(c.text), o); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
		if len(notes) != min(len(c.note), 1) || len(notes) == 1 && !strings.Contains(notes[0], c.note) {
			t.Errorf("%s: got the notes %q, want %q", c.name, notes, c.note)
		}
	}
}

// advised gives files that stop, the advice that they get, and what they are read as when it is taken.
var advised = []struct{ text, advice, want string }{
	{"buyer_id,item_id\nkim,tea\n", "--fields u=buyer_id,v=item_id", "+kim/tea"},
	{"payer payee\n1 2\n", "--fields u=payer,v=payee", "+1/2"},
	{"source,a\na,sink\n", "--fields u=1,v=2", "+source/a, +a/sink"},
	{"x - y\ny - z\n", "--fields op=,u=1,v=3", "+x/y, +y/z"},
	{"x add y\nx remove y\n", "--fields op=2,u=1,v=3", "+x/y, -x/y"},
	{"1700000000 5 6 p q\n", "--fields ts=1,u=2,v=3", "+5/6@1700000000"},
	{"+44,33\n+49,33\n", "--fields u=1,v=2", "++44/33, ++49/33"},
	{"x,y,5\ny,z,6\nz,w,7,p\n", "--fields u=1,v=2", "+x/y, +y/z, +z/w"},
	{"to,from,w\nx,y,5\ny,z,6\nz,w\n", "--fields u=2,v=1", "+y/x, +z/y, +w/z"},
	{"x,y,\ny,z,\nx,y,remove\n", "--fields op=", "+x/y, +y/z, +x/y"},
	{"doctor,ward,start,end\nkim,east,2024-01-01,2024-02-01\n", "--fields u=doctor,v=ward", "+kim/east@1704067200"},
	{"[['a', 'b'], ['b', 'c']]", "--format tuples", "+a/b, +b/c"},
	{"[[5 6]\n [6 7]]\n", "--format tuples", "+5/6, +6/7"},
	{`[["x","y",0.5]]`, "--format tuples", "+x/y"},
	{"from,to,action\nx,y,like\n", "--fields op=", "+x/y"},
	{"go rust\n#go zig\n", "--hash-rows edges", "+go/rust, +#go/zig"},
	{"go rust\n#go zig\n", "--hash-rows comments", "+go/rust"},
}

func TestAdviceLeadsToTheGraph(t *testing.T) {
	for _, c := range advised {
		r, err := New(strings.NewReader(c.text), "g", Options{})
		for err == nil {
			_, err = r.Next()
		}
		if !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%q: got %v, want the advice %s", c.text, err, c.advice)
		}
		flags := strings.NewReplacer("--fields ", "", "--format ", "", "--hash-rows ", "#").Replace(c.advice)
		if got := transcript(strings.NewReader(c.text), options(t, flags)); got != c.want {
			t.Errorf("%q with %s: got %s, want %s", c.text, c.advice, got, c.want)
		}
	}
}

func TestTableOfVerticesIsRefused(t *testing.T) {
	for _, text := range []string{"Id,Label\nx,Oak\ny,Elm\n", "id\tname\tage\n1\tkim\t30\n2\tlee\t41\n", ",node,group\n0,x,p\n1,y,p\n", "Id,Label\n0,0\n1,1\n"} {
		if got := transcript(strings.NewReader(text), Options{}); !strings.HasPrefix(got, "STOP") || !strings.Contains(got, "table of vertices") {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestMarkedLinesBeyondTheSample(t *testing.T) {
	tags := strings.Repeat("#tea #milk\n", 30_000)
	if got := transcript(strings.NewReader(tags+"kim #tea\n"), Options{}); strings.Count(got, "+") != 30_001 {
		t.Errorf("got %d edges of 30001", strings.Count(got, "+"))
	}
	preamble := "#Licence\n" + strings.Repeat("# of many lines\n", 30_000)
	if got := transcript(strings.NewReader(preamble+"1,2\n"), Options{}); got != "+1/2" {
		t.Errorf("after a long comment: got %.200s", got)
	}
	if got := transcript(iotest.OneByteReader(strings.NewReader("#made today\n\n+ a b\n")), Options{}); got != "+a/b" {
		t.Errorf("from a slow source: got %s", got)
	}
}

// The advice for other rows of an odd width would make an edge of this one.
func TestCountsAboveWiderRowsAreNotSentToFields(t *testing.T) {
	r, err := New(strings.NewReader("3 2\n1 2 7\n2 3 9\n"), "g", Options{})
	must(t, err)
	if _, err = r.Next(); err == nil || !strings.Contains(err.Error(), `if it is a title or counts, put "# " before it`) {
		t.Errorf("got %v", err)
	}
}
