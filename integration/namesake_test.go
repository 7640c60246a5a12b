//go:build unix

package integration

import (
	"testing"

	"coppice/integration/harness"
)

// namesakeOf returns a deployment with d's name and Redis, on a Kafka cluster of its own.
func namesakeOf(t *testing.T, d *harness.Deployment) *harness.Deployment {
	elsewhere, _ := onFake(t)
	other := harness.NewOn(t, harness.Servers{Brokers: elsewhere.Brokers, RedisURL: d.RedisURL})
	other.Name, other.Inputs = d.Name, d.Inputs
	other.CreateInputs(1)
	other.SendWith(nil, text("+ x y")...)
	return other
}

func TestTheLaterNamesakeLeavesRedisAlone(t *testing.T) {
	t.Parallel()
	d := withTriangle(t)
	first := d.Start()
	d.Audit()

	other := namesakeOf(t, d)
	later := other.Start()
	contains(t, awaitWarnings(later, "degraded", "redis-keys-taken"), "another --name")
	equal(t, "edges of the later", later.AwaitEvents(1).Edges, 1)
	d.Send(text("+ c d")...)
	d.Audit()
	awaitWarnings(first, "ok")
	awaitMetric(first, "coppice_redis_retries_total 0")

	later.Stop()
	first.Stop()
	other.Drain()
	equal(t, "vertices in Redis", len(other.ReadRedis().Colours), 2)
}

func TestAWaitingNamesakeTakesAbandonedKeys(t *testing.T) {
	if !harness.Real() {
		t.Skip("waits out a lease, so only in a run on real servers")
	}
	t.Parallel()
	d := withTriangle(t)
	first := d.Start()
	d.Audit()
	other := namesakeOf(t, d)
	later := other.Start()
	awaitWarnings(later, "degraded", "redis-keys-taken")
	first.Kill()
	awaitWarnings(later, "ok")
	other.Audit()
}

func TestAnEvictingRedisIsWarnedOfUntilItIsMended(t *testing.T) {
	t.Parallel()
	address := harness.StartRedisServer(t, "port", "maxmemory 100mb\nmaxmemory-policy allkeys-lru")
	d := harness.NewOn(t, harness.Servers{Brokers: harness.Shared().Brokers, RedisURL: "redis://" + address})
	p := d.Start()
	contains(t, awaitWarnings(p, "ok", "redis-evicts"), "allkeys-lru", "noeviction")
	harness.Must(t, d.Redis.ConfigSet(t.Context(), "maxmemory-policy", "volatile-lru").Err())
	awaitWarnings(p, "ok")
}
