package cli

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"strings"

	"github.com/spf13/pflag"
)

// Secret is a password or token. It comes from a variable or a file, and has no flag of its own,
// since other users can see a command line.
type Secret struct {
	name, file string
}

// Register adds --NAME-file, beside the variable of NAME.
func (s *Secret) Register(flags *pflag.FlagSet, name, what string) {
	s.name = name
	flags.StringVar(&s.file, name+"-file", "", "`file` that holds "+what+"; or set "+Variable(name))
}

// Sources names the two ways to give the secret.
func (s *Secret) Sources() string { return Variable(s.name) + " or --" + s.name + "-file" }

// Read returns the secret, or "" if none is given. A file's last line end is not part of it.
func (s *Secret) Read() (string, error) {
	value := os.Getenv(Variable(s.name))
	if s.file == "" {
		return value, nil
	}
	if value != "" {
		return "", Usagef("give %s, not both", s.Sources())
	}
	content, err := os.ReadFile(s.file)
	if err != nil {
		return "", Usagef("--%s-file: %w", s.name, err)
	}
	if value = strings.TrimRight(string(content), "\r\n"); value == "" {
		return "", Usagef("--%s-file: %s is empty", s.name, s.file)
	}
	return value, nil
}

// certificateFlags name the PEM files for TLS with one server.
type certificateFlags struct {
	prefix               string
	ca, certificate, key string
}

func (f *certificateFlags) register(flags *pflag.FlagSet, prefix, server string) {
	f.prefix = "--" + prefix
	flags.StringVar(&f.ca, prefix+"-ca", "", "PEM `file` of the authorities that sign "+server+"'s certificate (default the system's)")
	flags.StringVar(&f.certificate, prefix+"-cert", "", "PEM `file` of the client certificate for "+server)
	flags.StringVar(&f.key, prefix+"-key", "", "PEM `file` of that certificate's key")
}

// config returns nil if no file is named.
func (f *certificateFlags) config() (*tls.Config, error) {
	if f.ca+f.certificate+f.key == "" {
		return nil, nil
	}
	config := new(tls.Config)
	if f.ca != "" {
		pem, err := os.ReadFile(f.ca)
		if err != nil {
			return nil, Usagef("%s-ca: %w", f.prefix, err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, Usagef("%s-ca: %s holds no PEM certificate", f.prefix, f.ca)
		}
	}
	if (f.certificate == "") != (f.key == "") {
		return nil, Usagef("%s-cert and %[1]s-key go together", f.prefix)
	}
	if f.certificate != "" {
		if _, err := tls.LoadX509KeyPair(f.certificate, f.key); err != nil {
			return nil, Usagef("%s-cert and %[1]s-key: %w", f.prefix, err)
		}
		// Read at each handshake, so that a renewed certificate needs no restart.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			pair, err := tls.LoadX509KeyPair(f.certificate, f.key)
			return &pair, err
		}
	}
	return config, nil
}
