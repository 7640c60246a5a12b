// Package kafka is a small exactly-once Kafka client: read-committed fetches,
// and idempotent or transactional writes.
//
// It takes most messages from kafka-go. It leaves out that library's Reader and
// Writer, which deliver aborted records and write without a producer id, and so
// encodes and decodes record batches itself. It also keeps its own connections:
// kafka-go's Transport asks only the bootstrap addresses for metadata, ignores
// throttles, and lets logins expire.
//
// Every call retries faults that can pass (a lost connection, a leader or
// coordinator that moved) until its context ends, and returns the others at once.
package kafka

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/sasl"
)

const (
	clientID = "coppice"

	// dialPatience is how long Dial tries before it blames the address.
	dialPatience = 5 * time.Second
	// connectTimeout bounds one attempt to connect.
	connectTimeout = 3 * time.Second
	// brokerTimeout is how long a broker may wait for replicas or the controller.
	brokerTimeout = 10 * time.Second
	// requestTimeout is how long a broker may stay silent before it is asked again.
	requestTimeout = brokerTimeout + 5*time.Second
)

// Config says how to reach a cluster.
type Config struct {
	Brokers []string // HOST:PORT of one or more brokers, for the first contact
	TLS     *tls.Config
	SASL    sasl.Mechanism
	// Compression is that of the records that are produced.
	Compression Compression
	// OnRetry, if set, hears of faults that are about to be retried. It may be
	// called from several goroutines at once.
	OnRetry func(op string, err error)
}

// Client talks to one cluster. It is safe for concurrent use.
type Client struct {
	open           func(ctx context.Context, network, address string) (net.Conn, error)
	sasl           sasl.Mechanism
	onRetry        func(op string, err error)
	requestTimeout time.Duration
	compression    Compression
	dialled        bool // Dial has succeeded
	hasTopicIDs    bool
	hasEpochEnds   bool

	pool      pool
	directory directory
	asking    chan struct{} // held while metadata is fetched for a route

	life context.Context // ends at Close
	stop context.CancelFunc
}

// Dial connects and authenticates. It gives up after a few seconds, since a
// cluster that has never answered is most likely a wrong address.
func Dial(ctx context.Context, config Config) (*Client, error) {
	return dial(ctx, config, dialPatience)
}

func dial(ctx context.Context, config Config, patience time.Duration) (*Client, error) {
	if len(config.Brokers) == 0 {
		return nil, errors.New("no Kafka broker given")
	}
	for _, address := range config.Brokers {
		if _, port, err := net.SplitHostPort(address); err != nil || port == "" {
			return nil, fmt.Errorf("broker address %q is not HOST:PORT", address)
		}
	}
	c := &Client{open: dialer(config.TLS), sasl: config.SASL, requestTimeout: requestTimeout, asking: make(chan struct{}, 1)}
	c.directory.bootstrap = shuffled(config.Brokers)
	c.directory.contacts = c.directory.bootstrap
	c.life, c.stop = context.WithCancel(context.Background())

	patient, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := c.keepTrying(patient, "connect", c.greet); err != nil {
		c.Close()
		return nil, dialError(ctx, config, err)
	}
	c.onRetry, c.compression, c.dialled = config.OnRetry, config.Compression, true
	return c, nil
}

// Close ends the calls in progress and drops the connections.
func (c *Client) Close() {
	c.stop()
	c.pool.close()
}

// greet learns what the cluster can do, and checks that it can be reached at
// an address it advertises, which is where all later requests go.
func (c *Client) greet(ctx context.Context) error {
	err := c.roundTrip(ctx, exchange{key: protocol.ApiVersions, to: anyBroker, talk: func(l *link) error {
		if l.offered[protocol.Fetch] < fetchVersion {
			return permanent{errors.New("the broker is older than Kafka 2.3")}
		}
		c.hasTopicIDs, c.hasEpochEnds = l.offered[protocol.Metadata] >= topicIDVersion, l.offersEpochEnds()
		return nil
	}})
	if err != nil {
		return err
	}
	cluster, err := c.metadata(ctx, []string{})
	if err != nil {
		return err
	}
	for _, address := range cluster.brokers {
		if _, err = ask[*apiversions.Response](ctx, c, brokerAt(address), &apiversions.Request{}); err == nil || errors.As(err, new(loginError)) {
			return err
		}
	}
	return fmt.Errorf("it answers, but not at the address it advertises (see its advertised.listeners): %w", err)
}

// dialError words a failure to connect, with the likeliest cause.
func dialError(ctx context.Context, config Config, err error) error {
	var late *gaveUpError
	if errors.As(err, &late) && ctx.Err() == nil {
		err = cmp.Or(late.last, errSilent)
	}
	switch {
	case hasCode(err, kafkago.SASLAuthenticationFailed):
		err = fmt.Errorf("it refused the user name or password: %w", kafkago.SASLAuthenticationFailed)
	case errors.As(err, new(loginError)): // it has its own words, and the broker may have had no part in it
	case hasCode(err, kafkago.UnsupportedSASLMechanism, kafkago.IllegalSASLState):
		err = fmt.Errorf("it does not offer this SASL mechanism at this port: %w", err)
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET):
		err = fmt.Errorf("it hung up, so check the port, the password, and the TLS and SASL settings: %w", err)
	case strings.Contains(err.Error(), "remote error: tls:"): // crypto/tls has no type for an alert received
		err = fmt.Errorf("it refused the TLS session, so check the client certificate: %w", err)
	}
	return fmt.Errorf("cannot connect to Kafka at %s: %w", strings.Join(config.Brokers, ","), err)
}
