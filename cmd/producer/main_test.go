package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"coppice/internal/cli"
	"coppice/internal/embedded"
	"coppice/internal/kafka"
)

func produce(args string) (status int, output string) {
	root := rootCommand()
	var out strings.Builder
	root.SetOut(&out)
	root.SetErr(&out)
	root.SetArgs(strings.Fields(args))
	return cli.Execute(root), out.String()
}

// connect aims the producer at new servers, in an empty folder.
func connect(t *testing.T) *kafka.Client {
	servers, err := embedded.Start(embedded.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(servers.Close)
	client, err := kafka.Dial(t.Context(), kafka.Config{Brokers: servers.Brokers})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	t.Setenv("COPPICE_BROKERS", servers.Brokers[0])
	t.Chdir(t.TempDir())
	return client
}

func write(t *testing.T, name, text string) {
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestPublishing(t *testing.T) {
	client := connect(t)
	for name, text := range map[string]string{"good": "1 2\n2 3\n", "bad": "+ a b\n+ a\n- a b\n", "binary": "1 2\x00\x01\x02\x00\x00\x03\n"} {
		write(t, name, text)
	}
	for _, c := range []struct {
		args, topic string
		status      int
		records     int64
		want        string
	}{
		{"send good good", "coppice.events", 0, 4, "Sent 4 events to coppice.events"},
		{"send --name a good bad", "a.events", 1, 3, "3 events were already sent"},
		{"send --name b bad", "b.events", 1, 1, "bad:2: expected exactly two ids"},
		{"send bad --skip-bad --topic c", "c", 0, 2, "Skipped 1 bad line"},
		{"send good absent --topic c", "c", 1, 2, "absent"},
		{"send good binary --topic c", "c", 1, 2, "binary"},
		{"generate mesh --events 50 --rate 100000 --topic d", "d", 0, 50, "Sent 50 events"},
	} {
		status, output := produce(c.args)
		_, end, err := client.Bounds(t.Context(), kafka.Partition{Topic: c.topic})
		if status != c.status || !strings.Contains(output, c.want) || end != c.records || err != nil {
			t.Errorf("%s: exit %d, %q, %d records, %v", c.args, status, output, end, err)
		}
	}
}

func TestAVertexDeletionIsCopiedToEachPartition(t *testing.T) {
	client := connect(t)
	for i, c := range []struct{ file, before, after string }{
		{"+ a b\ndelete-vertex a\n", `{"op":"delete-vertex","u":"a"`, `}`},
		{"delete-vertex a\n", `{"op":"delete-vertex","u":"a"`, `}`},
		{`{"op":"delete-vertex","v":"a","ts":"0001-01-01T00:00:00Z"}`, `{"op":"delete-vertex","v":"a"`, `,"ts":"0001-01-01T00:00:00Z"}`},
	} {
		write(t, "events", c.file)
		topic := fmt.Sprint("t", i)
		status, output := produce("send events --partitions 3 --topic " + topic)
		if want := fmt.Sprintf("Sent %d event", max(strings.Count(c.file, "\n"), 1)); status != 0 || !strings.Contains(output, want) {
			t.Fatalf("%q: exit %d, %q", c.file, status, output)
		}
		for p := range 3 {
			last, _, err := client.Last(t.Context(), kafka.Partition{Topic: topic, Index: p})
			if want := fmt.Sprintf(`%s,"copy":%d,"copies":3%s`, c.before, p, c.after); last == nil || string(last.Key) != `["a"]` || string(last.Value) != want {
				t.Errorf("partition %d ends with %+v, %v; want %s", p, last, err, want)
			}
		}
	}
	write(t, "events", `{"op":"delete-vertex","u":"a","copy":0,"copies":2}`)
	if status, output := produce("send events"); status != 1 || !strings.Contains(output, "one partition's copy") {
		t.Errorf("a copy: exit %d, %q", status, output)
	}
}

func TestARefusedRecordIsNotCounted(t *testing.T) {
	if _, err := connect(t).EnsureTopic(t.Context(), "small", 1, map[string]string{"max.message.bytes": "500"}); err != nil {
		t.Fatal(err)
	}
	write(t, "events", "+ a b\n+ b c\n+ c "+strings.Repeat("d", 600)+"\n+ e f\n")
	if status, output := produce("send events --topic small"); status != 1 || !strings.Contains(output, "max.message.bytes; 2 events were already sent") {
		t.Errorf("exit %d, %q", status, output)
	}
}

func TestGenerateToStandardOutput(t *testing.T) {
	status, output := produce("generate mesh --stdout --events 2 --vertices 100")
	if want := `{"op":"insert","u":"0","v":"1"}` + "\n" + `{"op":"insert","u":"0","v":"10"}` + "\n"; status != 0 || output != want {
		t.Errorf("exit %d, %q", status, output)
	}
}

func TestWrongUsage(t *testing.T) {
	for _, args := range []string{
		"send", "send f --fields x", "send f --format x", "send f --topic a/b", "send f --brokers x", "generate", "generate tree",
		"generate mesh --rate -1", "generate mesh --rate NaN", "generate mesh --partitions 0", "generate mesh --vertices 3",
	} {
		if status, output := produce(args); status != 2 {
			t.Errorf("%s: exit %d, %q", args, status, output)
		}
	}
}
