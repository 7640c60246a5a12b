package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/harness"
)

func rowChange(key, op, before, after string) *kgo.Record {
	return kgo.KeyStringRecord(key, fmt.Sprintf(`{"op":%q,"before":%s,"after":%s}`, op, before, after))
}

func TestTheGraphTellsFillerFromATrueZeroAcrossARestart(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	flags := []string{"--fields", "u=id,v=boss"}
	change := func(id int, op, before, after string) *kgo.Record {
		row := func(boss string) string {
			if boss == "" {
				return "null"
			}
			return fmt.Sprintf(`{"id":%d,"boss":%s}`, id, boss)
		}
		return rowChange(fmt.Sprintf(`{"id":%d}`, id), op, row(before), row(after))
	}
	d.Send(change(1, "c", "", "0"), change(2, "c", "", "9"), change(3, "c", "", "9"), change(4, "c", "", "null"),
		change(5, "c", "", "9"), change(6, "c", "", "9"))
	equal(t, "rejected", drained(d, flags...).Rejected, 0)

	d.Send(change(1, "d", "0", ""), change(4, "d", "null", ""), change(5, "u", "9", "null"), change(7, "c", "", "0"), change(7, "d", "0", ""))
	equal(t, "true rows rejected", drained(d, flags...).Rejected, 0)
	d.Send(change(2, "d", "0", ""), change(3, "d", "null", ""), change(6, "u", "0", "8"))
	equal(t, "filler rejected", drained(d, flags...).Rejected, 3)
	wantEdges(t, d, `["2","9"]`, `["3","9"]`, `["6","8"]`, `["6","9"]`)
	for _, r := range d.Read(d.Topic("rejects"), 0) {
		contains(t, r.Headers["coppice-reason"], "REPLICA IDENTITY")
	}
	verify(t, d, flags...).Expect(0)
}

func TestATombstoneIsKnownToFollowItsDeleteAcrossARestart(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	flags := []string{"--repeats", "count", "--fields", "u=a,v=b"}
	const ab, ba, cd = `{"a":"a","b":"b"}`, `{"a":"b","b":"a"}`, `{"a":"c","b":"d"}`
	d.Send(rowChange(ab, "c", "null", ab), rowChange(ba, "c", "null", ba), rowChange(cd, "c", "null", cd), rowChange(ab, "d", ab, "null"))
	p := d.Start(flags...)
	p.AwaitEvents(4)
	d.Send(rowChange(ab, "c", "null", ab), rowChange(ab, "d", ab, "null"))
	p.AwaitEvents(6)
	contains(t, awaitWarnings(p, "ok", "changes-counted"), "exactly.once.support")
	p.Stop()
	equal(t, "warnings in the log", strings.Count(p.Stderr(), "changes-counted"), 1)

	d.Send(&kgo.Record{Key: []byte(ab)}, &kgo.Record{Key: []byte(cd)}, &kgo.Record{Key: []byte(`{"id":1}`)})
	equal(t, "rejected", drained(d, flags...).Rejected, 1)
	wantEdges(t, d, `["a","b"]`)
	verify(t, d, flags...).Expect(0)
}

func TestFlattenedRowsWithDatesUnderAWindow(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	flags := []string{"--window", "7d", "--fields", "op=,ts=day", "--time-format", "days"}
	row := func(op string, u, v, day int) *kgo.Record {
		return kgo.KeyStringRecord(fmt.Sprintf(`{"u":%d}`, u), fmt.Sprintf(`{"u":%d,"v":%d,"day":%d,"__op":%q}`, u, v, day, op))
	}
	d.Send(row("r", 1, 2, 19000), row("c", 3, 4, 19001), row("c", 5, 6, 19005), row("c", 7, 8, 19005),
		row("u", 3, 4, 19006), row("d", 5, 6, 19005), row("u", 7, 9, 19010))
	equal(t, "rejected", drained(d, flags...).Rejected, 1)
	wantEdges(t, d, `["3","4"]`, `["7","8"]`, `["7","9"]`)
	contains(t, d.Read(d.Topic("rejects"), 0)[0].Headers["coppice-reason"], "ExtractNewRecordState")
	verify(t, d, flags...).Expect(0)
}
