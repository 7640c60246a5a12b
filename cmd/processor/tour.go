package main

import (
	"context"
	"io"
	"net/url"
	"slices"
	"strings"
	"text/template"
	"unicode"

	"coppice/internal/cli"
)

var tour = template.Must(template.New("tour").Funcs(template.FuncMap{"quote": shellQuote}).Parse(`
Watch it live:
  {{.URL}}/
Ask about the graph, its {{if .Groups}}dense groups{{else}}densest group{{end}}, and one vertex:
  {{.Curl}} {{.URL}}/v1/summary
  {{.Curl}} {{.URL}}/v1/{{if .Groups}}groups{{else}}witness{{end}}
  {{.Curl}} '{{.URL}}/v1/vertex?v={{.Escaped}}'
Read the changes, and the colours:
  kcat -b {{.Broker}} -C -e -o -10 -t {{.Name}}.orientation
{{- if .Groups}}
  kcat -b {{.Broker}} -C -e -o -10 -t {{.Name}}.groups -K ' ' -Z
{{- end}}
  redis-cli -u {{.Redis}} HGET '{{printf "{%s}" .Name}}:colours' {{quote .Vertex}}
Add an edge, and ask for its ends' colours:
  echo '+ alice bob' | kcat -b {{.Broker}} -P -t {{.Name}}.events
  {{.Curl}} '{{.URL}}/v1/colours?v=alice&v=bob'

Serving until Ctrl-C.
`))

// printTour prints commands that show the result, using a vertex of the witness as the example.
func (d *demo) printTour(ctx context.Context, w io.Writer) error {
	const candidates = 100
	shard, err := d.service.processor.Shard(0)
	if err != nil {
		return err
	}
	witness, err := shard.Witness(ctx, candidates)
	if err != nil {
		return err
	}
	vertex := "alice"
	printable := func(v string) bool { return !strings.ContainsFunc(v, unicode.IsControl) }
	if i := slices.IndexFunc(witness.Vertices, printable); i >= 0 {
		vertex = witness.Vertices[i]
	}
	curl := "curl"
	if d.at.token != "" {
		curl += ` -H "Authorization: Bearer $` + cli.Variable("http-token") + `"`
	}
	return tour.Execute(w, map[string]any{
		"Curl": curl, "URL": d.at.url(), "Broker": d.servers.Brokers[0], "Redis": d.servers.RedisURL,
		"Name": d.name, "Vertex": vertex, "Escaped": url.QueryEscape(vertex), "Groups": d.groups > 0,
	})
}

func shellQuote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }
