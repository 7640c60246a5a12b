//go:build unix

package integration

import (
	"encoding/binary"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"coppice/integration/harness"
)

func framed(id uint32, body ...byte) *kgo.Record {
	return kgo.SliceRecord(append(binary.BigEndian.AppendUint32([]byte{0}, id), body...))
}

func TestARegistryThatFailsStallsTheStreamAndLosesNothing(t *testing.T) {
	t.Parallel()
	const password = "open-sesame"
	d, registry := harness.New(t), srfake.New()
	t.Cleanup(registry.Close)
	registry.SeedSchema("edges", 1, 7, sr.Schema{Schema: `{"type":"record","name":"Edge","fields":[
		{"name":"op","type":{"type":"enum","name":"Op","symbols":["INSERT","DELETE"]}},{"name":"u","type":"long"},{"name":"v","type":"long"}]}`})
	var failure atomic.Int32
	registry.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		status := int(failure.Load())
		if user, given, _ := r.BasicAuth(); user != "reader" || given != password {
			status = http.StatusUnauthorized
		}
		if status != 0 {
			w.WriteHeader(status)
		}
		return status != 0
	})
	flags := []string{"--schema-registry", registry.URL(), "--schema-registry-user", "reader", "--schema-registry-password-file", writeFile(t, "password", password)}
	d.CreateInputs(1)
	d.Send(framed(7, 0, 2, 4), kgo.StringRecord("+ 2 3"), framed(8, 0, 2, 4), framed(7, 0, 2), framed(7, 0, 6, 8), framed(7, 2, 4, 2))

	failure.Store(http.StatusForbidden)
	p := d.Start(flags...)
	contains(t, awaitWarnings(p, "degraded", "schema-registry-failing"), "refuses the login")
	p.Stop()

	failure.Store(http.StatusServiceUnavailable)
	p = d.Start(flags...)
	contains(t, awaitWarnings(p, "degraded", "schema-registry-failing"), "does not answer")
	equal(t, "events during the outage", p.AwaitEvents(0).Events, 0)
	failure.Store(0)
	last := p.AwaitEvents(6)
	equal(t, "rejects, ignored and edges", [3]int{last.Rejected, last.Ignored, last.Edges}, [3]int{2, 0, 2})
	awaitWarnings(p, "ok")
	_, recent := p.Fetch("/v1/recent")
	contains(t, recent, "no schema with id 8", "does not fit schema 7")
	equal(t, "passwords in the log", strings.Count(p.Stderr(), password), 0)

	verify(t, d, flags...).Expect(0)
	contains(t, verify(t, d).Expect(1).Stderr(), "--schema-registry")
	contains(t, verify(t, d, flags[:2]...).Expect(1).Stderr(), "refuses the login")
}

func TestRecordsOfThePythonSerializersAreRead(t *testing.T) {
	t.Parallel()
	python := os.Getenv("COPPICE_TEST_PYTHON")
	if python == "" {
		t.Skip("needs COPPICE_TEST_PYTHON, which make test-python sets")
	}
	d, registry := harness.New(t), srfake.New()
	t.Cleanup(registry.Close)
	d.CreateInputs(1)
	harness.Command{Args: []string{python, harness.Path(t, "integration/testdata/serialize.py"), strings.Join(d.Brokers, ","), registry.URL(), d.Inputs[0]}}.Start(t).Expect(0)

	flags := []string{"--schema-registry", registry.URL(), "--fields", "op=kind,u=payer.id,v=payee,ts=at"}
	contains(t, d.Drain(append(flags, "--window", "1h", "--json")...).Stdout(), `"newest":"2026-03-01T10:00:00Z"`, `"events":6,"ignored":0,"rejected":0`)
	var edges []string
	for _, r := range d.Read(d.Topic("orientation"), 0) {
		if edges = slices.DeleteFunc(edges, func(key string) bool { return key == string(r.Key) }); r.Value != nil {
			edges = append(edges, string(r.Key))
		}
	}
	slices.Sort(edges)
	equal(t, "edges", fmt.Sprint(edges), `[["0","1"] ["0","json"] ["00000000-0000-0000-0000-000000000007","2"] ["1","2"]]`)
	verify(t, d, flags...).Expect(0)
}
