//go:build unix

package integration

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"coppice/integration/harness"
)

func awaitMetric(p *harness.Process, line string) {
	p.Await(func() error {
		if _, metrics := p.Fetch("/metrics"); !strings.Contains(metrics, "\n"+line) {
			return fmt.Errorf("no metric begins with %q", line)
		}
		return nil
	})
}

func TestTopicsFlowWhileRedisIsDownOrFull(t *testing.T) {
	t.Parallel()
	for _, fault := range []string{"down", "full"} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			redis := harness.StartRedis(t)
			d, f := prepare(harness.NewOn(t, harness.Servers{Brokers: harness.Shared().Brokers, RedisURL: "redis://" + redis.Address}))
			set := map[string]func(bool){"down": d.ProxyRedis().SetDown, "full": redis.SetFull}[fault]

			set(true) // from the start, and then again while it runs
			p := d.Start("--batch", "20")
			for range 2 {
				p.AwaitEvents(f.send(100))
				p.AwaitHealth("redis", "failing").AwaitHealth("status", "degraded")
				awaitMetric(p, "coppice_redis_up 0")
				p.AwaitEvents(f.send(100))
				set(false)
				p.AwaitHealth("status", "ok") // with the input idle
				awaitMetric(p, "coppice_redis_lag 0")
				set(true)
			}
			set(false)
			f.audit(t)
		})
	}
}

func TestRedisIsRepairedAfterAFlushOrAnOldBackup(t *testing.T) {
	t.Parallel()
	for _, busy := range []bool{false, true} {
		t.Run(fmt.Sprint("busy ", busy), func(t *testing.T) {
			d, f := watched(t)
			p := d.Start("--batch", "10")
			p.AwaitEvents(f.send(200))
			awaitMetric(p, "coppice_redis_lag 0")
			backup, owner := d.ReadRedis(), d.Redis.Get(t.Context(), d.Key("owner")).Val()
			restore := func() {
				tx := d.Redis.TxPipeline()
				tx.Del(t.Context(), d.Key("colours"), d.Key("implicit"))
				tx.HSet(t.Context(), d.Key("colours"), backup.Colours)
				tx.Set(t.Context(), d.Key("epoch"), backup.Epoch, time.Duration(0))
				tx.Set(t.Context(), d.Key("owner"), owner, time.Duration(0))
				_, err := tx.Exec(t.Context())
				harness.Must(t, err)
			}
			for i, fault := range []func(){restore, d.FlushRedis} {
				if sent := f.send(300); busy {
					p.AwaitEvents(sent - 290)
				} else {
					p.AwaitEvents(sent)
				}
				fault()
				awaitMetric(p, fmt.Sprint("coppice_redis_retries_total ", i+1))
				p.AwaitHealth("redis", "ok")
			}
			contains(t, p.Stderr(), "Redis is behind", "Redis is repaired")
			f.audit(t)
		})
	}
}
