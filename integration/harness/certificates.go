package harness

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Certificate is a self-signed certificate for 127.0.0.1, good for a server, a client and an authority.
type Certificate struct {
	// These are PEM files. Both holds the key and then the certificate.
	Cert, Key, Both string
	Pair            tls.Certificate
}

// NewCertificate returns a certificate whose subject is CN=name.
func NewCertificate(t *testing.T, name string) Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	Must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	Must(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	Must(t, err)
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	keyPEM := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})

	dir := t.TempDir()
	save := func(name, content string) string {
		path := filepath.Join(dir, name)
		Must(t, os.WriteFile(path, []byte(content), 0o600))
		return path
	}
	c := Certificate{Cert: save("cert.pem", string(certPEM)), Key: save("key.pem", string(keyPEM)), Both: save("both.pem", string(keyPEM)+string(certPEM))}
	c.Pair, err = tls.X509KeyPair(certPEM, keyPEM)
	Must(t, err)
	return c
}
