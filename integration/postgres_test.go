//go:build unix

package integration

import (
	"fmt"
	"slices"
	"syscall"
	"testing"

	"coppice/integration/harness"
)

// A followedTable is a table whose columns a and b are an edge, and the deployment that follows it.
type followedTable struct {
	*harness.Deployment
	table     string
	processor *harness.Process
}

const tableFields = "u=a,v=b"

func (f followedTable) awaitEqual(t *testing.T, pg *harness.Postgres, after string) {
	t.Helper()
	want := pg.SQL("SELECT DISTINCT least(a, b) || '-' || greatest(a, b) FROM " + f.table)
	slices.Sort(want)
	f.processor.Await(func() error {
		var got []string
		for _, e := range compacted[struct {
			From int `json:",string"`
			To   int `json:",string"`
		}](t, f.Read(f.Topic("orientation"), 0)) {
			got = append(got, fmt.Sprint(min(e.From, e.To), "-", max(e.From, e.To)))
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			return fmt.Errorf("after %s, the graph of %s is %v, and the table %v", after, f.table, got, want)
		}
		return nil
	})
}

// friends has a key of its own, and whole before-images. pairs is keyed by the edge, which then suffices.
func TestDebeziumKeepsTheGraphEqualToTheTable(t *testing.T) {
	pg := harness.StartPostgres(t)
	pg.SQL(`CREATE TABLE friends (id int PRIMARY KEY, a int NOT NULL, b int NOT NULL, note text);
		ALTER TABLE friends REPLICA IDENTITY FULL;
		CREATE TABLE pairs (id int, a int, b int, note text, PRIMARY KEY (a, b))`)
	change := func(statement string) {
		pg.SQL(fmt.Sprintf(statement+";"+statement, "friends", "pairs"))
	}
	change("INSERT INTO %s SELECT i, i, i + 1 FROM generate_series(0, 49) i")

	prefix := harness.New(t).Name
	var followers []followedTable
	for _, table := range []string{"friends", "pairs"} {
		d := harness.New(t)
		d.Inputs = []string{prefix + ".public." + table}
		d.CreateInputs(1)
		followers = append(followers, followedTable{d, table, d.Start("--fields", tableFields).AwaitReady()})
	}
	awaitEqual := func(after string) {
		for _, f := range followers {
			f.awaitEqual(t, pg, after)
		}
	}
	startConnect := pg.Debezium(prefix)
	connect := startConnect()
	connect.AwaitLog("Processing messages")
	awaitEqual("the snapshot")

	for _, statement := range []string{
		"INSERT INTO %s SELECT 100 + i, i, i + 2 FROM generate_series(0, 49) i",
		"UPDATE %s SET note = 'the same edge' WHERE id < 30",
		"UPDATE %s SET b = b + 1000 WHERE id BETWEEN 10 AND 19",
		"UPDATE %s SET id = id + 500 WHERE id BETWEEN 20 AND 29",
		"DELETE FROM %s WHERE id < 5 OR id BETWEEN 520 AND 524",
	} {
		change(statement)
		awaitEqual(statement)
	}

	const terminated = 128 + int(syscall.SIGTERM)
	connect.Signal(syscall.SIGTERM)
	connect.Expect(terminated)
	change("DELETE FROM %s WHERE id BETWEEN 100 AND 109")
	connect = startConnect()
	awaitEqual("a restart of the connector")

	change("UPDATE %s SET a = a + 2000 WHERE id BETWEEN 110 AND 119")
	awaitEqual("an update that a crash may repeat")
	connect.Kill()
	change("DELETE FROM %s WHERE id BETWEEN 115 AND 124")
	startConnect()
	awaitEqual("a crash of the connector")

	for _, f := range followers {
		for _, r := range f.Read(f.Topic("rejects"), 0) {
			t.Errorf("a change to %s was rejected: %s", f.table, r.Headers["coppice-reason"])
		}
		verify(t, f.Deployment, "--fields", tableFields).Expect(0)
	}
}
