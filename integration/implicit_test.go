//go:build unix

package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/harness"
)

// The audit holds every state of Redis that was seen against the forests published for its epoch.
func TestCachedAnswersStayAndAreNeverWrong(t *testing.T) {
	t.Parallel()
	for _, engine := range []string{"certified", "acyclic"} {
		t.Run(engine, func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.CreateInputs(2)
			d.WatchRedis(time.Millisecond)
			f, redis, flags := feederOf(d, 5), d.ProxyRedis(), []string{"--engine", engine, "--batch", "10"}
			p := d.Start(flags...)
			p.AwaitEvents(f.send(60))
			awaitMetric(p, "coppice_redis_lag 0")
			asked := slices.Sorted(maps.Keys(d.ReadRedis().Colours))
			for _, v := range asked { // so that none of them leaves the graph
				quoted, err := json.Marshal(v)
				harness.Must(t, err)
				d.Send(&kgo.Record{Value: fmt.Appendf(nil, `{"op":"insert","u":"anchor","v":%s}`, quoted)})
				f.sent++
			}
			p.AwaitEvents(f.sent)
			p.Get("/v1/colours?"+url.Values{"v": asked}.Encode(), nil)

			digits := map[int]bool{}
			goOn := func(after string) {
				for range 10 {
					summary := p.AwaitEvents(f.send(10))
					p.Await(func() error {
						if seen := d.ReadRedis(); seen.Epoch != fmt.Sprint(summary.Epoch) || !slices.Equal(slices.Sorted(maps.Keys(seen.Implicit)), asked) {
							return fmt.Errorf("after %s, Redis caches %v at epoch %s, want %q at %d", after, seen.Implicit, seen.Epoch, asked, summary.Epoch)
						}
						return nil
					})
					digits[summary.Forests] = true
				}
			}
			goOn("the query")
			p.Kill()
			p = d.Start(flags...)
			goOn("a restart")
			standby := d.StartAnother(flags...).AwaitHealth("status", "standby")
			p.Stop()
			p = standby
			goOn("a takeover")
			redis.SetDown(true)
			p.AwaitEvents(f.send(50))
			p.AwaitHealth("redis", "failing")
			redis.SetDown(false)
			goOn("an outage")
			f.audit(t)
			if len(digits) < 2 {
				t.Error("no forest opened or closed")
			}
		})
	}
}
