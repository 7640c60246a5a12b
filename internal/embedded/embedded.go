// Package embedded runs stand-ins for Kafka (kfake) and Redis (miniredis) in
// this process, so that Coppice can be tried and tested with nothing installed.
// They speak the real protocols. They ask for no password, and so listen on
// loopback only.
package embedded

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/twmb/franz-go/pkg/kfake"
)

// Config says where the servers listen and keep their data.
type Config struct {
	KafkaAddr, RedisAddr string // HOST:PORT on loopback; "" is a free port
	// DataDir is the folder for Kafka's topics; with "" they are kept in memory.
	// Redis always starts empty.
	DataDir string
}

// Servers is a running Kafka and Redis.
type Servers struct {
	Brokers  []string
	RedisURL string

	kafka *kfake.Cluster
	redis *miniredis.Miniredis
}

// Start returns once both servers accept connections.
func Start(config Config) (*Servers, error) {
	kafkaAddr, err := loopback("Kafka", config.KafkaAddr)
	if err != nil {
		return nil, err
	}
	redisAddr, err := loopback("Redis", config.RedisAddr)
	if err != nil {
		return nil, err
	}
	redis := miniredis.NewMiniRedis()
	if err := redis.StartAddr(redisAddr); err != nil {
		return nil, startError("Redis", redisAddr, err)
	}
	kafka, err := startKafka(kafkaAddr, config.DataDir)
	if err != nil {
		redis.Close()
		return nil, startError("Kafka", kafkaAddr, err)
	}
	return &Servers{Brokers: kafka.ListenAddrs(), RedisURL: "redis://" + redis.Addr(), kafka: kafka, redis: redis}, nil
}

// Close stops both servers, and flushes Kafka's data.
func (s *Servers) Close() {
	s.kafka.Close()
	s.redis.Close()
}

func startKafka(address, dataDir string) (*kfake.Cluster, error) {
	options := []kfake.Opt{
		kfake.NumBrokers(1),
		kfake.DefaultNumPartitions(1),
		kfake.GroupMinSessionTimeout(time.Second),
		kfake.ListenFn(func(network, _ string) (net.Listener, error) { return net.Listen(network, address) }),
	}
	if dataDir != "" {
		options = append(options, kfake.DataDir(dataDir))
	}
	return kfake.NewCluster(options...)
}

// loopback returns address as IP:PORT, or an error if other machines could
// reach it. It resolves no name, since a name can point anywhere.
func loopback(server, address string) (string, error) {
	if address == "" {
		return "127.0.0.1:0", nil
	}
	host, portText, splitErr := net.SplitHostPort(address)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if splitErr != nil || portErr != nil {
		return "", fmt.Errorf("embedded %s: the address %q is not HOST:PORT", server, address)
	}
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	ip, err := netip.ParseAddr(host)
	if err != nil || !ip.IsLoopback() {
		return "", fmt.Errorf("embedded %s has no password, so it listens on loopback only, not at %s", server, address)
	}
	return netip.AddrPortFrom(ip, uint16(port)).String(), nil
}

func startError(server, address string, err error) error {
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("embedded %s cannot listen at %s; stop the program that has the port, or choose another: %w",
			server, address, syscall.EADDRINUSE)
	}
	return fmt.Errorf("start embedded %s: %w", server, err)
}
