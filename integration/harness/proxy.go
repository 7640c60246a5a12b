package harness

import (
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"net/netip"
	"net/url"
	"sync"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// Step is a moment in a request to Kafka.
type Step struct {
	Key kmsg.Key
	// Answered is set if the broker has handled the request, and the client has yet to hear of it.
	Answered bool
}

// Proxy stands on loopback between processors and one server, and can fail in their way.
type Proxy struct {
	listener net.Listener
	server   string

	mu    sync.Mutex
	down  bool
	conns map[net.Conn]bool
	hook  func(Step) (pass bool)
}

// ProxyKafka puts a proxy before the broker, for the processors started from now on.
func (d *Deployment) ProxyKafka() *Proxy {
	d.t.Helper()
	broker, err := netip.ParseAddrPort(d.Brokers[0])
	if err != nil || len(d.Brokers) > 1 || broker.Addr().String() != "127.0.0.1" {
		d.t.Skip("needs a single broker at 127.0.0.1")
	}
	p := startProxy(d.t, d.Brokers[0], (*Proxy).relayKafka)
	d.via.Brokers = []string{p.listener.Addr().String()}
	return p
}

// ProxyRedis is ProxyKafka for Redis. Its hook sees each write of a client as a Step with no key.
func (d *Deployment) ProxyRedis() *Proxy {
	d.t.Helper()
	address, err := url.Parse(d.RedisURL)
	Must(d.t, err)
	p := startProxy(d.t, address.Host, (*Proxy).relayBytes)
	address.Host = p.listener.Addr().String()
	d.via.RedisURL = address.String()
	return p
}

func startProxy(t *testing.T, server string, relay func(p *Proxy, client, server net.Conn)) *Proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	p := &Proxy{listener: listener, server: server, conns: map[net.Conn]bool{}}
	t.Cleanup(func() {
		listener.Close()
		p.SetDown(true)
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(client, relay)
		}
	}()
	return p
}

func (p *Proxy) serve(client net.Conn, relay func(p *Proxy, client, server net.Conn)) {
	defer client.Close()
	server, err := net.Dial("tcp", p.server)
	if err != nil {
		return
	}
	defer server.Close()
	p.mu.Lock()
	down := p.down
	p.conns[client] = true
	p.mu.Unlock()
	if !down {
		relay(p, client, server)
	}
	p.mu.Lock()
	delete(p.conns, client)
	p.mu.Unlock()
}

// Address returns where the proxy listens.
func (p *Proxy) Address() string { return p.listener.Addr().String() }

// SetDown cuts all connections and hangs up on new ones, or ends that.
func (p *Proxy) SetDown(down bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.down = down; down {
		for conn := range p.conns {
			conn.Close()
		}
	}
}

// Hook has every step wait for a function, which may cut the connection there. nil removes it.
func (p *Proxy) Hook(hook func(Step) (pass bool)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hook = hook
}

// HoldAt holds up the nth step from now that matches, and closes reached then. resume says whether it goes on.
func (p *Proxy) HoldAt(n int, matches func(Step) bool) (reached <-chan struct{}, resume func(pass bool)) {
	var mu sync.Mutex
	there, verdict := make(chan struct{}), make(chan bool, 1)
	p.Hook(func(s Step) bool {
		mu.Lock()
		if matches(s) {
			n--
		}
		mine := n == 0 && matches(s)
		mu.Unlock()
		if !mine {
			return true
		}
		close(there)
		return <-verdict
	})
	return there, func(pass bool) {
		p.Hook(nil)
		verdict <- pass
	}
}

func (p *Proxy) passes(s Step) bool {
	p.mu.Lock()
	hook := p.hook
	p.mu.Unlock()
	return hook == nil || hook(s)
}

func (p *Proxy) relayBytes(client, server net.Conn) {
	go func() {
		_, _ = io.Copy(client, server) // until either side hangs up
		client.Close()
	}()
	buffer := make([]byte, 1<<16)
	for {
		n, err := client.Read(buffer)
		if err != nil || !p.passes(Step{}) || !write(server, buffer[:n]) {
			return
		}
	}
}

// relayKafka carries one request at a time, as the processor sends them. It writes its own address
// over the broker's in the answers that hold that, so that the processor keeps coming here.
func (p *Proxy) relayKafka(client, server net.Conn) {
	broker, own := hostAndPort(p.server), hostAndPort(p.listener.Addr().String())
	for {
		request := readFrame(client)
		if request == nil {
			return
		}
		key := kmsg.Key(binary.BigEndian.Uint16(request[4:]))
		if !p.passes(Step{Key: key}) || !write(server, request) {
			return
		}
		response := readFrame(server)
		if key == kmsg.Metadata || key == kmsg.FindCoordinator {
			response = bytes.ReplaceAll(response, broker, own)
		}
		if response == nil || !p.passes(Step{Key: key, Answered: true}) || !write(client, response) {
			return
		}
	}
}

// hostAndPort returns an address as Kafka's protocol writes it.
func hostAndPort(address string) []byte {
	parsed := netip.MustParseAddrPort(address)
	return binary.BigEndian.AppendUint32([]byte(parsed.Addr().String()), uint32(parsed.Port()))
}

// readFrame returns a message with its length in front, or nil.
func readFrame(conn net.Conn) []byte {
	frame := make([]byte, 4)
	if _, err := io.ReadFull(conn, frame); err != nil {
		return nil
	}
	frame = append(frame, make([]byte, binary.BigEndian.Uint32(frame))...)
	if _, err := io.ReadFull(conn, frame[4:]); err != nil {
		return nil
	}
	return frame
}

func write(conn net.Conn, data []byte) bool {
	_, err := conn.Write(data)
	return err == nil
}
