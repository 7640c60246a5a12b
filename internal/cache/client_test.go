package cache

import (
	"errors"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/alicebob/miniredis/v2/server"
)

func wantNoPassword(t *testing.T, err error) {
	t.Helper()
	if err == nil || strings.Contains(err.Error(), "4711") {
		t.Fatalf("got %v, want an error without the password", err)
	}
}

func TestABadURLIsNotQuoted(t *testing.T) {
	for _, url := range []string{
		"", "localhost:6379", "user:4711@localhost", "http://:4711@localhost",
		"redis://:4711@localhost:port", "redis://:4711%zz@localhost", "redis://:4711@localhost/db",
		"redis://:4711/x@localhost", "redis://:4711#x@localhost", "redis://:4711?x@localhost",
		"redis+ring://:4711@localhost", "redis+sentinel://:4711@a:1,b:2", "redis+cluster://:4711/x@a:1", "redis+cluster://:4711?x@a:1",
	} {
		_, err := Connect(Config{URL: url})
		wantNoPassword(t, err)
	}
}

func TestAPasswordIsUsedAndNotQuoted(t *testing.T) {
	redis := miniredis.RunT(t)
	redis.RequireAuth("right")
	check(t, connect(t, "redis://:right@"+redis.Addr()).ping(t.Context()))
	wantNoPassword(t, connect(t, "redis://:4711@"+redis.Addr()).ping(t.Context()))

	redis.Server().SetPreHook(func(peer *server.Peer, command string, args ...string) bool {
		peer.WriteError("ERR unknown command " + command + " " + strings.Join(args, " "))
		return true
	})
	wantNoPassword(t, connect(t, "redis://:4711@"+redis.Addr()).ping(t.Context()))
}

func TestASilentServerCannotHangACall(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0") // accepts, through its backlog, and never answers
	check(t, err)
	defer listener.Close()
	client := connect(t, "redis://"+listener.Addr().String())
	client.timeout = 20 * time.Millisecond
	m := client.Shard("g", 0, 1)
	for _, err := range []error{client.ping(t.Context()), m.Claim(t.Context()), m.Check(t.Context(), 0, 0)} {
		if timeout := new(net.Error); !errors.As(err, timeout) || !(*timeout).Timeout() {
			t.Errorf("got %v, want a timeout", err)
		}
	}
}

// ownRedis starts a real server for this test alone, which may then change its settings.
func ownRedis(t *testing.T) (url string) {
	if _, err := exec.LookPath("redis-server"); err != nil {
		t.Skip("needs redis-server")
	}
	dir := t.TempDir()
	socket := filepath.Join(dir, "s")
	process := exec.CommandContext(t.Context(), "redis-server", "--port", "0", "--unixsocket", socket, "--dir", dir, "--save", "")
	check(t, process.Start())
	exited := make(chan struct{})
	go func() {
		_ = process.Wait() // killed when the test ends
		close(exited)
	}()
	t.Cleanup(func() { <-exited })
	for client := connect(t, "unix://"+socket); client.ping(t.Context()) != nil; {
		select {
		case <-exited:
			t.Fatal("redis-server did not start")
		default:
		}
	}
	return "unix://" + socket
}

func TestFullMemory(t *testing.T) {
	r := rigAt(t, ownRedis(t))
	before := colours{"a": 1, "b": 2}
	check(t, r.Replace(r.ctx, 1, before.all()))
	check(t, r.Apply(r.ctx, Delta{From: 1, To: 1, Vertices: 2, Answers: answers(map[string]string{"a": "0"})}))

	check(t, r.raw.ConfigSet(r.ctx, "maxmemory", "1").Err())
	next := Delta{From: 1, To: 2, Vertices: 2, Colours: append(gone("a"), colours{"c": 3}.entries()...)}
	for _, err := range []error{r.Apply(r.ctx, next), r.Replace(r.ctx, 2, uniform(10, 0).all())} {
		if err == nil || !strings.Contains(err.Error(), "OOM") {
			t.Fatalf("got %v, want Redis's refusal", err)
		}
		r.want(1, before)
		r.wantImplicit(1, map[string]string{"a": "0"})
	}

	check(t, r.raw.ConfigSet(r.ctx, "maxmemory", "0").Err())
	check(t, r.Apply(r.ctx, next))
	r.want(2, colours{"b": 2, "c": 3})
}
