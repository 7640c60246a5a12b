package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
)

// dialer returns the function that opens connections. It does the TLS
// handshake itself, so that screenedConn sees plain text.
func dialer(config *tls.Config) func(ctx context.Context, network, address string) (net.Conn, error) {
	open := new(net.Dialer).DialContext
	if config != nil {
		open = (&tls.Dialer{Config: config}).DialContext
	}
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := open(ctx, network, address)
		if errors.As(err, new(*tls.CertificateVerificationError)) || errors.As(err, new(tls.RecordHeaderError)) {
			return nil, permanent{fmt.Errorf("TLS handshake with %s: %w", address, err)}
		}
		if err != nil {
			return nil, err
		}
		return &screenedConn{Conn: conn}, nil
	}
}

// screenedConn refuses a peer that is not a broker. kafka-go would read an
// HTTP server's "HTTP/1.1 400" as lengths, and allocate gigabytes.
type screenedConn struct {
	net.Conn
	screened bool
}

func (c *screenedConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.screened || n == 0 {
		return n, err
	}
	c.screened = true
	const tlsAlert = 0x15
	switch p[0] {
	case 0: // the top byte of a short answer's length
		return n, err
	case tlsAlert:
		return 0, permanent{fmt.Errorf("%s expects TLS", c.RemoteAddr())}
	default:
		return 0, permanent{fmt.Errorf("%s is not a Kafka broker: it answered %q", c.RemoteAddr(), p[:min(n, 16)])}
	}
}
