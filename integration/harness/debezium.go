package harness

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Postgres is a PostgreSQL server with logical replication, which belongs to one test.
type Postgres struct {
	t         *testing.T
	bin, port string
}

// StartPostgres skips the test unless scripts/debezium.sh runs it.
func StartPostgres(t *testing.T) *Postgres {
	t.Helper()
	pg := &Postgres{t: t, bin: os.Getenv("COPPICE_TEST_POSTGRES")}
	if pg.bin == "" || !Real() {
		t.Skip("needs make test-debezium")
	}
	_, pg.port, _ = net.SplitHostPort(FreeAddress(t))
	dir, err := os.MkdirTemp("", "coppice-postgres-") // t.TempDir is closed to other users
	Must(t, err)
	t.Cleanup(func() { Must(t, os.RemoveAll(dir)) })
	var asOwner []string
	if os.Geteuid() == 0 { // PostgreSQL refuses root
		const nobody = 65534
		Must(t, os.Chown(dir, nobody, nobody))
		asOwner = []string{"setpriv", fmt.Sprint("--reuid=", nobody), fmt.Sprint("--regid=", nobody), "--clear-groups"}
	}
	pg.run(append(asOwner, filepath.Join(pg.bin, "initdb"), "--pgdata", dir, "--username", "app", "--auth", "trust", "--encoding", "UTF8", "--no-sync")...)
	server := StartDaemon(t, append(asOwner, filepath.Join(pg.bin, "postgres"), "-D", dir, "-h", "127.0.0.1", "-p", pg.port, "-k", "",
		"-c", "wal_level=logical", "-c", "fsync=off", "-c", "lc_messages=C")...)
	server.AwaitLog("ready to accept connections")
	t.Cleanup(func() { // a kill would leave its shared memory behind
		pg.run(append(asOwner, filepath.Join(pg.bin, "pg_ctl"), "stop", "--pgdata", dir, "--mode", "immediate", "--no-wait")...)
		server.Expect(0)
	})
	return pg
}

func (pg *Postgres) run(args ...string) string {
	pg.t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = os.TempDir()
	output, err := cmd.CombinedOutput()
	if err != nil {
		pg.t.Fatalf("%q: %v\n%s", args, err, output)
	}
	return string(output)
}

// SQL runs statements in one transaction, and returns the words of their results.
func (pg *Postgres) SQL(statements string) []string {
	pg.t.Helper()
	return strings.Fields(pg.run(filepath.Join(pg.bin, "psql"), "--no-psqlrc", "--quiet", "--tuples-only", "--no-align",
		"--host", "127.0.0.1", "--port", pg.port, "--username", "app", "--dbname", "postgres", "--command", statements))
}

// Debezium returns a function that starts Kafka Connect with Debezium's connector, from where it
// last got to. Table T goes to the topic PREFIX.public.T.
func (pg *Postgres) Debezium(prefix string) (start func() *Process) {
	t, dir := pg.t, pg.t.TempDir()
	worker, connector := filepath.Join(dir, "worker.properties"), filepath.Join(dir, "connector.json")
	settings, err := json.Marshal(map[string]string{
		"name": prefix, "topic.prefix": prefix, "plugin.name": "pgoutput",
		"connector.class":   "io.debezium.connector.postgresql.PostgresConnector",
		"database.hostname": "127.0.0.1", "database.port": pg.port, "database.user": "app", "database.dbname": "postgres",
	})
	Must(t, err)
	Must(t, os.WriteFile(connector, settings, 0o600))
	return func() *Process {
		Must(t, os.WriteFile(worker, fmt.Appendf(nil, `
bootstrap.servers=%s
listeners=http://%s
plugin.path=%s
plugin.discovery=service_load
offset.storage.file.filename=%s/offsets
offset.flush.interval.ms=1000
key.converter=org.apache.kafka.connect.json.JsonConverter
value.converter=org.apache.kafka.connect.json.JsonConverter
`, strings.Join(shared.Brokers, ","), FreeAddress(t), pluginPath(t), dir), 0o600))
		return StartDaemon(t, java("org.apache.kafka.connect.cli.ConnectStandalone", worker, connector)...)
	}
}

// pluginPath returns a folder whose one entry is the connector's.
func pluginPath(t *testing.T) string {
	dir := t.TempDir()
	Must(t, os.CopyFS(filepath.Join(dir, "debezium"), os.DirFS(os.Getenv("COPPICE_TEST_DEBEZIUM"))))
	return dir
}
