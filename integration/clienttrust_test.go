//go:build unix

package integration

import (
	"context"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/client"
	"coppice/integration/audit"
	"coppice/integration/harness"
)

// The old topic was read to a later offset than the new one has reached.
func TestSyncTellsARecreatedInputFromTheOldOne(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ a b", "+ b c")...)
	d.Drain()
	d.RecreateTopic(d.Inputs[0])
	c, ctx := dialWith(t, configOf(d))
	harness.Must(t, c.Send(ctx, client.Insert("a", "c")))
	timesOut(t, c.Sync, "recreated")
	d.Start("--skip-gaps")
	harness.Must(t, c.Sync(ctx))
	colours, err := c.Colours(ctx, "a", "b", "c")
	wantColouring(t, map[audit.Pair]bool{{"a", "b"}: true, {"b", "c"}: true, {"a", "c"}: true}, colours, err)
}

func TestClientTrustsNoRedisThatIsOutOfStepWithKafka(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	c, ctx := dialWith(t, configOf(d))
	harness.Must(t, c.Send(ctx, client.Insert("a", "b")))
	d.Drain()
	backup := d.ReadRedis()
	harness.Must(t, c.Send(ctx, client.Insert("b", "c")))
	d.Drain()
	harness.Must(t, c.Sync(ctx))
	restore := func(epoch string) {
		d.FlushRedis()
		harness.Must(t, d.Redis.HSet(ctx, d.Key("colours"), backup.Colours).Err())
		harness.Must(t, d.Redis.Set(ctx, d.Key("epoch"), epoch, 0).Err())
	}
	t.Run("a replica that was behind has taken over", func(t *testing.T) {
		restore(backup.Epoch)
		timesOut(t, func(ctx context.Context) error {
			_, err := c.Colours(ctx, "a", "b", "c")
			return err
		}, "has gone back")
	})
	t.Run("an earlier deployment has left its keys", func(t *testing.T) {
		restore("1000")
		timesOut(t, c.Sync, "Kafka has only")
	})
	d.Drain()
	harness.Must(t, c.Sync(ctx))
	colours, err := c.Colours(ctx, "a", "b", "c")
	wantColouring(t, map[audit.Pair]bool{{"a", "b"}: true, {"b", "c"}: true}, colours, err)
}

// The new layout writes to the keys of the old one, and reaches a lower epoch than Sync has seen.
func TestAReaderOutlivesAResetToAnotherLayout(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 2
	d.CreateInputs(3)
	c, ctx := dialWith(t, configOf(d))
	edges, vertices := map[audit.Pair]bool{}, []string(nil)
	for u := 'a'; u < 'm'; u++ {
		ends := audit.Pair{string(u), string(u + 12)}
		harness.Must(t, c.Send(ctx, client.Insert(ends[0], ends[1])))
		edges[ends], vertices = true, append(vertices, ends[:]...)
	}
	d.Drain("--batch", "1")
	harness.Must(t, c.Sync(ctx))
	colours, err := c.Colours(ctx, vertices...)
	wantColouring(t, edges, colours, err)

	resetOf(t, d, "--yes").Expect(0)
	d.Shards = 3
	d.Drain()
	d.AwaitNoTransaction()
	colours, err = c.Colours(ctx, vertices...)
	wantColouring(t, edges, colours, err)
}

// Each user has only the rights that docs/client.md gives for its calls.
func TestClientNeedsOnlyTheDocumentedKafkaRights(t *testing.T) {
	t.Parallel()
	const name = "rights"
	may := func(operation kmsg.ACLOperation, topic string) kfake.ACL {
		return kfake.ACL{Resource: kmsg.ACLResourceTypeTopic, Name: name + "." + topic, Pattern: kmsg.ACLResourcePatternTypeLiteral, Operation: operation, Allow: true}
	}
	write, epochs, groups := may(kmsg.ACLOperationWrite, "events"), may(kmsg.ACLOperationRead, "epochs"), may(kmsg.ACLOperationRead, "groups")
	d, _ := onFake(t, kfake.EnableSASL(), kfake.EnableACLs(), kfake.Superuser("PLAIN", "processor", secret),
		kfake.User("PLAIN", "creator", secret, write, may(kmsg.ACLOperationCreate, "events")),
		kfake.User("PLAIN", "scheduler", secret, write, epochs),
		kfake.User("PLAIN", "analyst", secret, epochs, groups),
		kfake.User("PLAIN", "follower", secret, epochs, groups, may(kmsg.ACLOperationRead, "orientation"), may(kmsg.ACLOperationRead, "colours")))
	d.Name, d.Inputs, d.Env = name, []string{name + ".events"}, []string{"COPPICE_KAFKA_PASSWORD=" + secret}
	as := func(user string) (*client.Client, context.Context) {
		config := configOf(d)
		config.KafkaLogin = client.Login{Mechanism: "plain", User: user, Password: secret}
		return dialWith(t, config)
	}
	scheduler, ctx := as("scheduler")
	creator, _ := as("creator")
	analyst, _ := as("analyst")
	follower, _ := as("follower")

	failsWith(t, scheduler.Send(ctx), d.Inputs[0], "Create if it is absent")
	harness.Must(t, creator.Send(ctx, client.Insert("a", "b"), client.Insert("b", "c")))
	harness.Must(t, scheduler.Send(ctx, client.DeleteVertex("d"), client.Insert("a", "c")))
	d.Drain("--kafka-sasl", "plain", "--kafka-user", "processor", "--groups", "1")
	harness.Must(t, scheduler.Sync(ctx))
	colours, err := scheduler.Colours(ctx, "a", "b", "c")
	wantColouring(t, map[audit.Pair]bool{{"a", "b"}: true, {"b", "c"}: true, {"a", "c"}: true}, colours, err)
	standing, err := analyst.Groups(ctx)
	harness.Must(t, err)
	equal(t, "groups", len(standing), 1)
	for e, err := range follower.Follow(ctx) {
		if harness.Must(t, err); len(e.Groups) > 0 {
			break
		}
	}

	failsWith(t, analyst.Send(ctx, client.Insert("a", "d")), d.Inputs[0], "Write on the input topic")
	failsWith(t, creator.Sync(ctx), d.Topic("epochs"), "permission denied")
	failsWith(t, firstError(t, analyst.Follow(ctx)), d.Topic("orientation"), "permission denied")
	_, err = scheduler.Groups(ctx)
	failsWith(t, err, d.Topic("groups"), "permission denied")
}
