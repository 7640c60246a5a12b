package client_test

import (
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"coppice/client"
)

func TestImplicitColoursComeOverTLS(t *testing.T) {
	config, stop := startDeployment()
	defer stop()
	front := httptest.NewUnstartedServer(httputil.NewSingleHostReverseProxy(must(url.Parse(config.HTTP))))
	front.EnableHTTP2, front.Config.ErrorLog = true, slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	front.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	front.StartTLS()
	defer front.Close()
	roots := x509.NewCertPool()
	roots.AddCert(front.Certificate())

	for name, test := range map[string]struct {
		url     string
		tls     *tls.Config
		refusal string
	}{
		"trusted":   {url: front.URL, tls: &tls.Config{RootCAs: roots}},
		"no scheme": {url: strings.TrimPrefix(front.URL, "https://"), tls: &tls.Config{RootCAs: roots}},
		// An http.Transport leaves this in a configuration that it has used.
		"offering HTTP/2": {url: front.URL, tls: &tls.Config{RootCAs: roots, NextProtos: []string{"h2", "http/1.1"}}},
		"not trusted":     {url: front.URL, tls: &tls.Config{RootCAs: x509.NewCertPool()}, refusal: "Config.HTTPTLS"},
	} {
		t.Run(name, func(t *testing.T) {
			config.HTTP, config.HTTPTLS = test.url, test.tls
			c, ctx := must(client.Dial(t.Context(), config)), t.Context()
			defer c.Close()
			u, v := name+" u", name+" v" // new, so not in Redis's cache
			must(0, c.Send(ctx, client.Insert(u, v)))
			must(0, c.Sync(ctx))
			colours, err := c.ImplicitColours(ctx, u, v)
			if test.refusal == "" && (err != nil || len(colours) != 2 || colours[u] == colours[v]) {
				t.Errorf("got %v and %v", colours, err)
			} else if test.refusal != "" && (err == nil || !strings.Contains(err.Error(), test.refusal)) {
				t.Errorf("got %v, want %q", err, test.refusal)
			}
		})
	}
}
