package kafka

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http/httptest"
	"syscall"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"
)

func dialFailure(ctx context.Context, config Config) error {
	client, err := dial(ctx, config, 2*time.Second)
	if err == nil {
		client.Close()
	}
	return err
}

// hangingUp returns the address of a server that answers with greeting and hangs up.
func hangingUp(t *testing.T, greeting string) *net.TCPAddr {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_, _ = conn.Read(make([]byte, 1024))
			_, _ = conn.Write([]byte(greeting))
			conn.Close()
		}
	}()
	return listener.Addr().(*net.TCPAddr)
}

func TestDialNamesTheCause(t *testing.T) {
	old := startFake(t, kfake.MaxVersions(kversion.V2_1_0()))
	for want, brokers := range map[string][]string{
		"no Kafka broker":       nil,
		"is not HOST:PORT":      {"127.0.0.1"},
		"is not a Kafka broker": {hangingUp(t, "HTTP/1.1 400 Bad Request\r\n\r\n").String()},
		"expects TLS":           {hangingUp(t, "\x15\x03\x03\x00\x02\x02\x50").String()},
		"older than Kafka 2.3":  old.ListenAddrs(),
	} {
		wantMessage(t, dialFailure(t.Context(), Config{Brokers: brokers}), want)
	}
}

func TestDialGivesUpOnAClosedPort(t *testing.T) {
	t.Parallel()
	fake := startFake(t, kfake.NumBrokers(1))
	brokers := fake.ListenAddrs()
	// The near end of a connection is a port that is ours, and that nobody listens on.
	conn, err := net.Dial("tcp", brokers[0])
	check(t, err)
	defer conn.Close()
	err = dialFailure(t.Context(), Config{Brokers: []string{conn.LocalAddr().String()}})
	wantError(t, err, syscall.ECONNREFUSED)
	wantMessage(t, err, "cannot connect to Kafka at "+conn.LocalAddr().String())

	check(t, dialFailure(t.Context(), Config{Brokers: append(brokers, conn.LocalAddr().String())}))
}

type misadvertised struct {
	net.Listener
	advertised net.Addr
}

func (l misadvertised) Addr() net.Addr { return l.advertised }

func TestDialChecksTheAdvertisedAddress(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	startFake(t, kfake.NumBrokers(1), kfake.ListenFn(func(_, _ string) (net.Listener, error) {
		return misadvertised{listener, hangingUp(t, "something else")}, nil
	}))
	wantMessage(t, dialFailure(t.Context(), Config{Brokers: []string{listener.Addr().String()}}), "advertised.listeners")
}

func TestDialWithTLSAndSASL(t *testing.T) {
	t.Parallel()
	certified := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	certified.Close()
	roots := x509.NewCertPool()
	roots.AddCert(certified.Certificate())
	fake := startFake(t, kfake.TLS(&tls.Config{Certificates: certified.TLS.Certificates}),
		kfake.EnableSASL(), kfake.Superuser("PLAIN", "user", "right"))
	config := Config{
		Brokers: fake.ListenAddrs(),
		TLS:     &tls.Config{RootCAs: roots},
		SASL:    plain.Mechanism{Username: "user", Password: "right"},
	}
	client, err := Dial(t.Context(), config)
	check(t, err)
	defer client.Close()
	_, err = client.EnsureTopic(t.Context(), "secure", 1, nil)
	check(t, err)
	_, err = client.Fetch(t.Context(), Partition{Topic: "secure"}, 0, 0)
	check(t, err)

	config.SASL = plain.Mechanism{Username: "user", Password: "wrong"}
	wantMessage(t, dialFailure(t.Context(), config), "SASL settings") // kfake just hangs up
	fake.ControlKey(int16(kmsg.SASLAuthenticate), func(request kmsg.Request) (kmsg.Response, error, bool) {
		fake.KeepControl()
		response := request.ResponseKind().(*kmsg.SASLAuthenticateResponse) // Apache Kafka says why
		response.ErrorCode = int16(kafkago.SASLAuthenticationFailed)
		return response, nil, true
	})
	wantError(t, dialFailure(t.Context(), config), kafkago.SASLAuthenticationFailed)
	config.TLS = &tls.Config{RootCAs: x509.NewCertPool()}
	wantMessage(t, dialFailure(t.Context(), config), "unknown authority")
}
