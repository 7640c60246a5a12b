package harness

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"
)

// daemonLife is the most that a server started by a test runs, even if the test is killed.
const daemonLife = 20 * time.Minute

// StartDaemon starts a server that belongs to one test.
func StartDaemon(t *testing.T, args ...string) *Process {
	t.Helper()
	limit := fmt.Sprint(daemonLife.Seconds())
	// The shell becomes the server, and leaves behind a watcher that ends it when the test's end of the pipe closes.
	script := `exec 3<&0; (timeout ` + limit + ` cat <&3; kill -9 $$) >/dev/null 2>&1 & exec "$@" >&2`
	cmd := exec.Command("sh", append([]string{"-c", script, "sh"}, args...)...)
	_, err := cmd.StdinPipe()
	Must(t, err)
	cmd.Dir = t.TempDir()
	return start(t, cmd)
}

// Redis is a server whose settings a test may change.
type Redis struct {
	Address string
	// SetFull makes it refuse, or take again, writes that need memory.
	SetFull func(full bool)
}

// StartRedis starts a redis-server in a run on real servers, and a miniredis otherwise.
func StartRedis(t *testing.T) Redis {
	t.Helper()
	if !Real() {
		mini := miniredis.RunT(t)
		return Redis{mini.Addr(), func(full bool) {
			mini.SetError(map[bool]string{true: "OOM command not allowed when used memory > 'maxmemory'."}[full])
		}}
	}
	address := StartRedisServer(t, "port", "")
	client := redis.NewClient(&redis.Options{Addr: address})
	t.Cleanup(func() { client.Close() })
	return Redis{address, func(full bool) {
		Must(t, client.ConfigSet(context.Background(), "maxmemory", map[bool]string{true: "1", false: "0"}[full]).Err())
	}}
}

// StartRedisServer starts a redis-server with a configuration, and returns its address. portSetting
// is "port" or "tls-port". The test is skipped unless it runs on real servers.
func StartRedisServer(t *testing.T, portSetting, config string, flags ...string) (address string) {
	t.Helper()
	if !Real() {
		t.Skip("needs real servers")
	}
	address = FreeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	path := t.TempDir() + "/redis.conf"
	Must(t, os.WriteFile(path, fmt.Appendf(nil, "bind 127.0.0.1\nport 0\n%s %s\n%s\n", portSetting, port, config), 0o600))
	server := StartDaemon(t, append([]string{"redis-server", path}, flags...)...)
	ready := regexp.MustCompile(`Ready to accept connections|\+monitor master`)
	server.Await(func() error {
		if !ready.MatchString(server.Stderr()) {
			return errors.New("redis-server has not started")
		}
		return nil
	})
	return address
}
