package kafka

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// countedLogin is a Renewable that counts its uses.
type countedLogin struct {
	plain.Mechanism
	started, refused atomic.Int32
}

func (l *countedLogin) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	l.started.Add(1)
	return l.Mechanism.Start(ctx)
}

func (l *countedLogin) Refused(sasl.StateMachine) { l.refused.Add(1) }

func TestLoginsAreRenewedBeforeTheyEnd(t *testing.T) {
	t.Parallel()
	fake := startFake(t, kfake.NumBrokers(1), kfake.EnableSASL(), kfake.Superuser("PLAIN", "user", "right"), kfake.SeedTopics(1, "t"),
		kfake.BrokerConfigs(map[string]string{"connections.max.reauth.ms": "1000"}))
	login, retried := &countedLogin{Mechanism: plain.Mechanism{Username: "user", Password: "right"}}, []string{}
	client, err := Dial(t.Context(), Config{Brokers: fake.ListenAddrs(), SASL: login, OnRetry: func(_ string, err error) {
		retried = append(retried, err.Error())
	}})
	check(t, err)
	defer client.Close()
	fetchUntil := func(done func() bool) {
		for rounds := 0; !done(); rounds++ {
			_, err := client.Fetch(t.Context(), Partition{Topic: "t"}, 0, brokerTimeout/100)
			if check(t, err); rounds == 100 {
				t.Fatal("the login was not renewed")
			}
		}
	}
	if fetchUntil(func() bool { return login.started.Load() >= 4 }); len(retried) > 0 {
		t.Fatalf("renewal cost retries: %q", retried)
	}

	fake.ControlKey(int16(kmsg.SASLAuthenticate), func(request kmsg.Request) (kmsg.Response, error, bool) {
		response := request.ResponseKind().(*kmsg.SASLAuthenticateResponse)
		response.ErrorCode = kerr.SaslAuthenticationFailed.Code
		return response, nil, true
	})
	if fetchUntil(func() bool { return login.refused.Load() == 1 }); len(retried) != 1 || !strings.Contains(retried[0], "refused the token") {
		t.Fatalf("a refusal was reported as %q", retried)
	}
}
