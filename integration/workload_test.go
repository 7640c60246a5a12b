package integration

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// awkwardIDs must survive JSON, keys, URLs and Redis unchanged.
var awkwardIDs = []string{"two words", `"quoted"`, `back\slash`, "line\nbreak", "<b>&amp;", "{tag}", "zoë", "木", "017", strings.Repeat("x", 1024)}

// churn returns n seeded JSON events on 30 vertices, keyed by edge. The graph
// fills and thins in turn, so that forests open and close, and many events
// change nothing.
func churn(seed uint64, n int) []*kgo.Record {
	const vertices, phase = 30, 500
	random := rand.New(rand.NewPCG(seed, 0))
	vertex := func() string {
		v := random.IntN(vertices)
		if v < len(awkwardIDs) {
			return awkwardIDs[v]
		}
		return strconv.Itoa(v)
	}
	var inserted []audit.Pair
	records := make([]*kgo.Record, n)
	for i := range records {
		op, u, v := "insert", vertex(), vertex()
		if thinning := i/phase%2 == 1; len(inserted) > 0 && thinning != (random.IntN(10) == 0) {
			j := random.IntN(len(inserted))
			op, u, v = "delete", inserted[j][1], inserted[j][0]
			inserted = append(inserted[:j], inserted[j+1:]...)
		} else {
			inserted = append(inserted, audit.PairOf(u, v))
		}
		value, _ := json.Marshal(map[string]string{"op": op, "u": u, "v": v}) // strings always encode
		records[i] = &kgo.Record{Key: audit.PairOf(u, v).Key(), Value: value}
	}
	return records
}

// spread deals records to topics, keeping each edge to one of them.
func spread(records []*kgo.Record, topics []string) []*kgo.Record {
	for _, r := range records {
		r.Topic = topics[crc32.ChecksumIEEE(r.Key)%uint32(len(topics))]
	}
	return records
}

// text returns a record with no key for each value.
func text(values ...string) (records []*kgo.Record) {
	for _, value := range values {
		records = append(records, kgo.StringRecord(value))
	}
	return records
}

// asFile returns the records' values, a line each.
func asFile(records []*kgo.Record) string {
	var lines strings.Builder
	for _, r := range records {
		fmt.Fprintf(&lines, "%s\n", r.Value)
	}
	return lines.String()
}

// eventsIn returns a record for each line of a file of events.
func eventsIn(content string) (records []audit.Record) {
	for line := range strings.Lines(content) {
		records = append(records, audit.Record{Value: []byte(strings.TrimSpace(line))})
	}
	return records
}

// modelOf returns what a file of events adds up to.
func modelOf(content string) audit.Model {
	model := audit.NewModel()
	for _, r := range eventsIn(content) {
		model.Apply(r)
	}
	return model
}

func writeFile(t *testing.T, name, content string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	harness.Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func readJSONLines[T any](t *testing.T, path string) (values []T) {
	t.Helper()
	content, err := os.ReadFile(path)
	harness.Must(t, err)
	for line := range bytes.Lines(content) {
		var value T
		harness.Must(t, json.Unmarshal(line, &value))
		values = append(values, value)
	}
	return values
}

// matchesModel compares the counts that do not depend on where epochs fall.
func matchesModel(t *testing.T, s audit.Summary, model audit.Model) {
	t.Helper()
	equal(t, "events, ignored, rejected and edges",
		[4]int{s.Events, s.Ignored, s.Rejected, s.Edges},
		[4]int{model.Events, model.Ignored, model.Rejected, len(model.Edges)})
}
