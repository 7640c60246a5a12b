package integration

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/harness"
)

const usersAndItems = "u=user:,v=item:"

func TestVerifyAuditsADeploymentWithAPrefix(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ 7 7", "+ 7 9", `{"op":"insert","u":9,"v":7}`, "+ 1 2", "+ 3 4")...)
	d.Send(&kgo.Record{Key: []byte(`["item:9","user:7"]`)}, &kgo.Record{Key: []byte(`["7","9"]`)},
		rowChange(`{"id":1}`, "u", `{"u":1,"v":2}`, `{"u":2,"v":1}`), &kgo.Record{Key: []byte(`{"u":3,"v":4}`)})
	equal(t, "rejected", drained(d, "--prefix", usersAndItems).Rejected, 1)
	wantEdges(t, d, `["item:7","user:7"]`, `["item:7","user:9"]`, `["item:1","user:2"]`)
	verify(t, d, "--prefix", usersAndItems).Expect(0)
	contains(t, verify(t, d).Expect(1).Stderr(), "--prefix "+usersAndItems)

	contains(t, awaitWarnings(d.Start(), "degraded", "fields-changed"), "--prefix")
}

func TestTheProducerKeysByThePrefixedIDs(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Producer("send", writeFile(t, "bought.csv", "source,target\n7,9\n"), "--prefix", usersAndItems).Expect(0)
	sent := d.Read(d.Topic("events"), 0)[0]
	equal(t, "the record", string(sent.Key)+string(sent.Value), `["item:9","user:7"]{"op":"insert","u":"user:7","v":"item:9"}`)

	contains(t, awaitWarnings(d.Start("--prefix", usersAndItems), "ok", "prefixed-twice"), "not both")
}
