package kafka

import (
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// watchedListener remembers its connections, and ends them when it closes, as a dying broker does.
type watchedListener struct {
	net.Listener
	accepted *atomic.Int64
	conns    sync.Map
}

func (l *watchedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err == nil {
		l.accepted.Add(1)
		l.conns.Store(conn, true)
	}
	return conn, err
}

func (l *watchedListener) Close() error {
	err := l.Listener.Close()
	for conn := range l.conns.Range {
		conn.(net.Conn).Close()
	}
	return err
}

// watchedRig knows only the first broker's address, and counts the connections to all of them.
func watchedRig(t *testing.T, brokers int) (*rig, *atomic.Int64) {
	t.Parallel()
	r, accepted := &rig{t: t}, new(atomic.Int64)
	r.fake = startFake(t, kfake.NumBrokers(brokers), kfake.ListenFn(func(network, address string) (net.Listener, error) {
		listener, err := net.Listen(network, address)
		return &watchedListener{Listener: listener, accepted: accepted}, err
	}))
	r.brokers = r.fake.ListenAddrs()[:1]
	r.connect()
	return r, accepted
}

func TestTheBootstrapBrokerMayGo(t *testing.T) {
	r, _ := watchedRig(t, 3)
	r.commit(r.producer("a"), "before")
	check(t, r.fake.RemoveNode(0))
	r.brokers, r.part = r.fake.ListenAddrs(), r.newTopic(nil)
	r.commit(r.producer("b"), "after")
	r.wantValues(r.part, "after")
}

func TestTheBootstrapAddressIsTheLastResort(t *testing.T) {
	var d directory
	d.bootstrap = []string{"first:1"}
	d.contacts = d.bootstrap
	d.learn(&clusterState{brokers: map[int32]string{1: "a:1", 2: "b:1"}})
	if got := d.candidates(); len(got) != 3 || got[2] != "first:1" {
		t.Fatalf("the contacts are %q", got)
	}
	asked := d.candidates()[0]
	if d.forget(true); d.candidates()[0] == asked || d.candidates()[0] == "first:1" {
		t.Fatalf("after stale answers from %s, the contacts are %q", asked, d.candidates())
	}
}

func TestEmptyMetadataDeletesNoTopic(t *testing.T) {
	for name, fill := range map[string]func(*kmsg.MetadataResponse, *rig){
		"no brokers": func(response *kmsg.MetadataResponse, r *rig) {
			response.Topics = []kmsg.MetadataResponseTopic{{Topic: &r.part.Topic, ErrorCode: kerr.UnknownTopicOrPartition.Code}}
		},
		"no topics": func(response *kmsg.MetadataResponse, r *rig) {
			address, err := net.ResolveTCPAddr("tcp", r.brokers[0])
			check(r.t, err)
			response.Brokers = []kmsg.MetadataResponseBroker{{Host: address.IP.String(), Port: int32(address.Port)}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, _ := watchedRig(t, 1)
			answers := 0
			r.fake.ControlKey(int16(kmsg.Metadata), func(request kmsg.Request) (kmsg.Response, error, bool) {
				r.fake.KeepControl()
				if answers += len(request.(*kmsg.MetadataRequest).Topics); answers > goneSightings {
					return nil, nil, false
				}
				response := request.ResponseKind().(*kmsg.MetadataResponse)
				fill(response, r)
				return response, nil, true
			})
			if topics, err := r.Describe(r.ctx, r.part.Topic); err != nil || topics[0].Partitions != 2 {
				t.Fatalf("got %+v, %v", topics, err)
			}
		})
	}
}

func TestAThrottleIsWaitedOut(t *testing.T) {
	const throttle = 700 * time.Millisecond
	for key, answer := range map[kmsg.Key]func(kmsg.Response, *rig){
		kmsg.Fetch: func(kmsg.Response, *rig) {}, // no partitions
		kmsg.Produce: func(response kmsg.Response, r *rig) {
			response.(*kmsg.ProduceResponse).Topics = []kmsg.ProduceResponseTopic{
				{Topic: r.part.Topic, Partitions: []kmsg.ProduceResponseTopicPartition{{ErrorCode: kerr.NotEnoughReplicas.Code}}},
			}
		},
		kmsg.EndTxn: func(response kmsg.Response, _ *rig) {
			response.(*kmsg.EndTxnResponse).ErrorCode = kerr.ConcurrentTransactions.Code
		},
	} {
		t.Run(key.Name(), func(t *testing.T) {
			r, accepted := watchedRig(t, 1)
			p := r.producer("a")
			work := func() {
				r.commit(p, "a")
				_, err := r.Fetch(r.ctx, r.part, 0, 0)
				check(t, err)
			}
			work()
			work() // only a second transaction needs every connection
			r.requestTimeout = throttle - 100*time.Millisecond
			r.fake.ControlKey(int16(key), func(request kmsg.Request) (kmsg.Response, error, bool) {
				response := request.ResponseKind()
				response.(kmsg.SetThrottleResponse).SetThrottle(int32(throttle.Milliseconds()))
				answer(response, r)
				return response, nil, true
			})
			before, start := accepted.Load(), time.Now()
			work()
			if took, opened := time.Since(start), accepted.Load()-before; took < throttle || opened > 0 {
				t.Fatalf("it went on after %v, and opened %d connections", took, opened)
			}
		})
	}
}

func TestAFetchQuotaHoldsUpNoCommit(t *testing.T) {
	r, _ := watchedRig(t, 1)
	r.fake.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		response := request.ResponseKind().(*kmsg.FetchResponse)
		response.ThrottleMillis = int32(time.Hour.Milliseconds())
		return response, nil, true
	})
	_, err := r.fetch(r.ctx, r.part, 0, 0, FetchBytes)
	wantError(t, err, kafkago.ThrottlingQuotaExceeded)
	r.commit(r.producer("a"), "a")
}

func TestAnAbortableTransactionIsFenced(t *testing.T) {
	r, _ := watchedRig(t, 1)
	p := r.producer("a")
	r.stage(p, "a")
	r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.TransactionAbortable})
	wantError(t, p.Commit(r.ctx), ErrFenced)
}

func TestAFailedOffsetCommitIsReported(t *testing.T) {
	r, _ := watchedRig(t, 1)
	r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.OffsetCommit}, Err: kerr.UnknownServerError})
	group := r.Group(GroupConfig{Name: "g", Instance: "i"})
	wantError(t, group.Commit(r.ctx, map[string]map[int]int64{r.part.Topic: {0: 1}}), kafkago.Unknown)
}

func TestACompactedTopicRefusesOnlyTheKeylessWrite(t *testing.T) {
	r := anyRig(t)
	if r.part = r.newTopic(map[string]string{"cleanup.policy": "compact"}); r.fake != nil { // which does not check
		r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.InvalidRecord})
	}
	p, keyless := r.producer("a"), batchOf("refused")
	keyless.Add(nil, []byte("keyless"))
	check(t, p.Begin(r.ctx, r.part))
	if _, err := p.Send(r.ctx, r.part, keyless); !errors.As(err, new(*KeylessError)) {
		t.Fatalf("got %v", err)
	}
	r.commit(p, "keyed")
	r.wantValues(r.part, "keyed")
}
