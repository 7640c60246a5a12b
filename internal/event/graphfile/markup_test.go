package graphfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"coppice/internal/event"
)

func graphML(keys, graph string) string {
	return `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">` + keys + "<graph>" + graph + "</graph></graphml>"
}

func gexf(edges string) string {
	return `<gexf><graph><attributes class="edge"><attribute id="0" title="seen"/></attributes><attributes class="node"><attribute id="0" title="city"/></attributes>` +
		`<nodes><node id="a" label="Ann"><attvalues><attvalue for="0" value="Oslo"/></attvalues></node>` +
		`<node id="b" label="Bo"><attvalues><attvalue for="0" value="Rome"/></attvalues></node></nodes><edges>` + edges + "</edges></graph></gexf>"
}

const (
	xmlEdge  = `<edge source="a" target="b"/>`
	nameKey  = `<key id="k" for="node" attr.name="name"/>`
	gmlEdge  = " edge [ source 1 target 2 ] "
	jsonLink = `"links":[{"source":0,"target":1}]`
)

var markupFiles = []struct{ name, flags, text, want string }{
	{"GraphML", "", "<?xml version='1.0'?>\n<!-- a -->\n" + graphML("", `<edge source="R&amp;D" target="zo&#235;"/><node id="x"/>`), "+R&D/zoë"},
	{"GraphML with a namespace prefix", "", `<g:graphml xmlns:g="x"><g:graph><g:edge source="a" target="b"/></g:graph></g:graphml>`, "+a/b"},
	{"GraphML in Latin-1", "", `<?xml version="1.0" encoding="ISO-8859-1"?>` + graphML("", "<edge source='zo\xeb' target='b'/>"), "+zoë/b"},
	{"GraphML that only says UTF-16", "", `<?xml version="1.0" encoding="utf-16"?>` + graphML("", xmlEdge), "+a/b"},
	{"GraphML by id", "", graphML(nameKey, `<node id="a"><data key="k">Ann</data></node>`+xmlEdge), "+a/b"},
	{"GraphML by name", "u=name", graphML(nameKey, xmlEdge+`<node id="a"><data key="k">A<![CDATA[&]]></data></node><node id="b"><data key="k">Bo</data></node>`), "+A&/Bo"},
	{"nested GraphML", "", graphML("", `<node id="g"><graph><node id="a"/>`+xmlEdge+`</graph></node><edge source="g" target="a"><graph>`+xmlEdge+"</graph></edge>"), "+a/b, +g/a, +a/b"},
	{"GraphML with foreign data", "", graphML("", `<node id="a"><data key="y"><y><edge source="x" target="y"/></y></data></node>`+xmlEdge), "+a/b"},
	{"GraphML with a bad edge", "", graphML("", "\n<edge source='a'/>\n"+xmlEdge), "bad 2, +a/b"},
	{
		"GraphML with times and operations", "time op=kind",
		graphML(`<key id="t" for="edge" attr.name="Time"/><key id="o" attr.name="kind"><default>add</default></key>`,
			`<edge source="a" target="b"><data key="t">1.7e+09</data></edge><edge source="a" target="b"><data key="o">remove</data><data key="t"> 5 </data></edge>`+xmlEdge),
		"+a/b@1700000000, -a/b@5, bad 1",
	},

	{"GEXF", "", gexf(xmlEdge), "+a/b"},
	{"GEXF by label", "u=label", gexf(xmlEdge), "+Ann/Bo"},
	{"GEXF by an attribute", "u=city", gexf(xmlEdge + `<edge source="a" target="c"/>`), "+Oslo/Rome, bad 1"},
	{"GEXF with dates", "", gexf(`<edge source="a" target="b" start="1970-01-02" end="1970-01-03"/><edge source="a" target="b" start="2009"/>`), "+a/b@86400, +a/b"},
	{"GEXF with spells", "time", gexf(`<edge source="a" target="b" start="1"><spells><spell start="2.0" end="3"/><spell timestamp="7"/></spells></edge>` + xmlEdge), "+a/b@2, +a/b@7, bad 1"},
	{"GEXF with lists of times", "time", gexf(`<edge source="a" target="b" timestamps="&lt;[1.0, 2.0]>"/><edge source="b" target="a" intervals="&lt;[3, 4]; [5, 6]>"/>`), "+a/b@1, +a/b@2, +b/a@3, +b/a@5"},
	{"GEXF with a chosen time", "ts=seen", gexf(`<edge source="a" target="b" start="1"><attvalues><attvalue for="0" value="9"/></attvalues></edge>`), "+a/b@9"},
	{"a GEXF slice", "time", `<gexf><graph mode="slice" timestamp="4"><edges>` + xmlEdge + "</edges></graph></gexf>", "+a/b@4"},

	{"GML", "", "# a\nCreator \"x\"\ngraph\n[ # b\nnode [id 1 label \"a ]\" graphics [ x -1.5 id 9 ]]node[id 02 label 7]" + gmlEdge + "]", "+a ]/7"},
	{"GML with the edges first", "", "graph [" + gmlEdge + `node [ id 2 name "b" ] node [ id 1 name "a" ] ]`, "+a/b"},
	{"GML's escapes", "", `graph [ node [ id 1 label "&#235;&#x41;&eacute;&amp;lt;&copy=&no;" ] node [ id 2 label "C:\" ]` + gmlEdge + "]", `+ëAé&lt;&copy=&no;/C:\`},
	{"GML in Latin-1, over two lines", "", "graph [ node [ id 1 label \"zo\xeb\" ] node [ id 2 label \"a\n  b\" ]" + gmlEdge + "]", "+zoë/a b"},
	{"GML with a label twice", "", `graph [ node [ id 1 label "a" ] node [ id 2 label "a" ]` + gmlEdge + "]", "+1/2"},
	{"GML with a label missing", "", `graph [ node [ id 1 label "2" ] node [ id 2 ]` + gmlEdge + "]", "+1/2"},
	{"GML by id", "u=id", `graph [ node [ id 1 label "a" ] node [ id 2 label "b" ]` + gmlEdge + "]", "+1/2"},
	{"GML with bad edges", "", "graph [ node [ id 1 ] node [ id 2 ]\nedge [ source 1 source 2 target 1 ]\nedge [ source 1 target 3 ]\n" + gmlEdge + "]", "bad 2, bad 3, +1/2"},
	{"GML with times", "time", "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 start 3 time 8 ] edge [ source 2 target 1 date \"1970-01-01\" ] ]", "+1/2@8, +2/1@0"},
	{"GML after other keys", "gml", "by \"x\" graph [ node [ id 1 ] node [ id 2 ]" + gmlEdge + "]", "+1/2"},

	{"node-link", "", `{"directed":false,"graph":{"edges":[1]},"nodes":[{"id":"a"}],"edges":[{"w":NaN,"source":"a","target":"\u00eb","x":[-Infinity,{}]}]}`, "+a/ë"},
	{"node-link by id", "", "{\n" + jsonLink + `,"nodes":[{"id":1},{"id":0}]}`, "+0/1"},
	{"node-link by position", "", "{" + jsonLink + `,"nodes":[{"id":1},{"id":"b"}]}`, "+1/b"},
	{"node-link without ids", "", `{"nodes":[{"name":"a"},{"name":"b"}],` + jsonLink + "}", "+0/1"},
	{"node-link by name", "u=name", `{"nodes":[{"name":"a"},{"name":"b"}],` + jsonLink + "}", "+a/b"},
	{"node-link without nodes", "", "{" + jsonLink + "}", "+0/1"},
	{"node-link with tuples", "", `{"links":[{"source":[0, "a"],"target":[[1],2.5]}]}`, `+[0,"a"]/[[1],2.5]`},
	{"node-link in other shapes", "", `{"nodes":["a","b"],"edges":[["a","b",3],{"from":"b","to":"c"},{"source":{"index":0,"id":"a"},"target":{"id":"c"}}]}`, "+a/b, +b/c, +a/c"},
	{"node-link from Cytoscape", "", `{"data":[],"multigraph":false,"elements":{"nodes":[{"data":{"id":"a"}}],"edges":[{"data":{"id":"e","source":"a","target":"b"}}]}}`, "+a/b"},
	{"node-link from Cytoscape, by name", "u=name", "{\n" + `"elements":[{"data":{"source":"1","target":"2"}},{"data":{"name":"a","id":"1"}},{"data":{"id":"2","name":"b"}}]}`, "+a/b"},
	{"node-link with data", "", `{"links":[{"source":"a","data":{"source":"x","target":"y"},"target":"b"},{"data":{"source":"c","target":"d"}}]}`, "+a/b, +c/d"},
	{"node-link with bad links", "", "{\"links\":[\n{\"source\":null,\"target\":1},\n7,\n{\"source\":1,\"target\":2,\"ts\":1700000000}]}", "bad 2, bad 3, +1/2@1700000000"},
}

func TestMarkup(t *testing.T) {
	for _, c := range markupFiles {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		if _, err := io.WriteString(w, c.text); errors.Join(err, w.Close()) != nil {
			t.Fatal(err)
		}
		for _, src := range []io.Reader{strings.NewReader(c.text), iotest.OneByteReader(strings.NewReader(c.text)), &packed} {
			if got := transcript(src, options(t, c.flags)); got != c.want {
				t.Errorf("%s: got %s, want %s", c.name, got, c.want)
			}
		}
	}
}

func TestALaterEdgeSettlesDayAndMonth(t *testing.T) {
	text := gexf(`<edge source="a" target="b" start="02/01/1970"/><edge source="a" target="b" start="13/01/1970"/>`)
	if got := transcript(strings.NewReader(text), Options{NeedTime: true}); got != "+a/b@86400, +a/b@1036800" {
		t.Errorf("got %s", got)
	}
}

func TestMarkupCutAnywhereIsAnError(t *testing.T) {
	for _, c := range markupFiles {
		o := options(t, c.flags)
		for word, format := range map[string]string{"GraphML": "graphml", "GEXF": "gexf", "GML": "gml", "node-link": "node-link"} {
			if strings.Contains(c.name, word) {
				o.Format = format
			}
		}
		for size := range len(c.text) {
			if got := transcript(strings.NewReader(c.text[:size]), o); !strings.Contains(got, "STOP") {
				t.Fatalf("%s cut to %q: got %s", c.name, c.text[:size], got)
			}
		}
	}
}

func TestWhatOnlyLooksLikeMarkup(t *testing.T) {
	for _, c := range []struct{ flags, text, want string }{
		{"", `{"links":[1],"op":"add","u":1,"v":2}`, "+1/2"},
		{"op=,u=a,v=b", `{"edges":[],"a":1,"b":2}`, "+1/2"},
		{"", `{"elements":[1],"op":"add","u":1,"v":2}`, "+1/2"},
		{"", "<a> <b>\n<b> <c>\n", "+<a>/<b>, +<b>/<c>"},
		{"", "graph tree\ntree leaf\n", "+graph/tree, +tree/leaf"},
	} {
		if got := transcript(strings.NewReader(c.text), options(t, c.flags)); got != c.want {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func TestMarkupIsFoundByName(t *testing.T) {
	for name, text := range map[string]string{
		"g.gml.gz":  "by \"x\" graph [ node [ id \"a\" ] node [ id \"b\" ] edge [ source \"a\" target \"b\" ] ]",
		"g.GraphML": "<!--" + strings.Repeat(" ", 2*readSize) + "-->" + graphML("", xmlEdge),
		"edges.gml": "a b\n",
	} {
		r, err := New(strings.NewReader(text), name, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if e, err := r.Next(); err != nil || spell(e) != "+a/b" {
			t.Errorf("%s: got %v, %v", name, e, err)
		}
	}
}

func TestMarkupRefused(t *testing.T) {
	long := strings.Repeat("x", MaxLineLength+readSize)
	for _, c := range []struct{ flags, text, want string }{
		{"", graphML("", "<hyperedge/>"), "hyperedge"},
		{"", graphML("", `<node id="a"><locator/></node>`), "another file"},
		{"", graphML("<graph/>", xmlEdge), "second graph"},
		{"", `<!DOCTYPE graphml [<!ENTITY e "a">]>` + graphML("", `<edge source="&e;" target="b"/>`), "not expanded"},
		{"", graphML("", "<edge source='\xeb' target='b'/>"), "--encoding"},
		{"", graphML("", "<node></edge>"), "damaged"},
		{"", graphML("", strings.Repeat("<a>", event.MaxDepth)), "deeper"},
		{"", graphML("", "<!--"+long), "longer"},
		{"gexf", graphML("", xmlEdge), "expected <gexf>"},
		{"graphml", "1 2\n", "expected <graphml>"},
		{"u=a,v=b", gexf(xmlEdge), "takes no v"},
		{"time", gexf(`<edge source="a" target="b" start="02/01/1970"/>`), "--time-format dmy"},
		{"u=colour", gexf(xmlEdge), "has no colour"},
		{"", "graph [ ] graph [ ]", "second graph"},
		{"", "graph [ ]" + gmlEdge, "outside the graph"},
		{"", "graph [ node [ id 1 ] node [ id 1 ] ]", "two nodes"},
		{"", "graph [ node [ id 1 graph [" + gmlEdge + "] ] ]", "nested"},
		{"", "graph [ node [ id 1" + gmlEdge + "] ]", "nested"},
		{"", "graph [ 1 2 ]", "expected a GML key"},
		{"", "graph [" + strings.Repeat("a [", event.MaxDepth), "deeper"},
		{"", `graph [ a "` + long, "longer"},
		{"", `{"multigraph":false,"nodes":[],"adjacency":[]}`, "node_link_data"},
		{"", "{" + jsonLink + "}\n{" + jsonLink + "}", "second graph"},
		{"", `{"links":[[1,2] [3,4]]}`, "damaged"},
		{"", `{"links":[[1,two]]}`, "damaged"},
		{"", `{"links":` + strings.Repeat("[", event.MaxDepth), "deeper"},
		{"", `{"links":[` + long, "longer"},
	} {
		if got := transcript(strings.NewReader(c.text), options(t, c.flags)); !strings.HasPrefix(got, "STOP") || !strings.Contains(got, c.want) {
			t.Errorf("%.80q: got %s, want a refusal with %q", c.text, got, c.want)
		}
	}
}

func TestMarkupSaysWhatItChose(t *testing.T) {
	for text, want := range map[string]string{
		`graph [ node [ id 1 label "a" ] node [ id 2 label "a" ]` + gmlEdge + "]": `named by id, as two nodes have the label "a"`,
		"{" + jsonLink + `,"nodes":["a","b"]}`:                                    "positions",
		gexf(`<edge source="a" target="b" end="4"/>`):                             "not deleted at its end",
		graphML("", xmlEdge):                                                      "no direction",
	} {
		var said strings.Builder
		transcript(strings.NewReader(text), Options{Fields: event.Fields{Prefix: sides}, Notice: func(notice string) { fmt.Fprintln(&said, notice) }})
		if !strings.Contains(said.String(), want) {
			t.Errorf("%s: said %q, want %q", text, said.String(), want)
		}
	}
}

// FuzzMarkup checks that any input ends, and yields only valid events.
func FuzzMarkup(f *testing.F) {
	for _, c := range markupFiles {
		f.Add(c.text, c.flags == "time", strings.HasPrefix(c.flags, "u="))
	}
	f.Fuzz(func(t *testing.T, text string, needTime, byName bool) {
		o := Options{NeedTime: needTime}
		if byName {
			o.Fields.U = "name"
		}
		for _, o.Format = range []string{"", "graphml", "gexf", "gml", "node-link"} {
			r, err := New(strings.NewReader(text), "g.gml", o)
			for err == nil || errors.As(err, new(*LineError)) {
				var e event.Event
				if e, err = r.Next(); err == nil && r.document != nil && (checkEnds(&e) != nil || e.Op != event.Insert || needTime && e.Time == event.NoTime) {
					t.Fatalf("invalid event %+v", e)
				}
			}
		}
	})
}
