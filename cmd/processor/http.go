package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"coppice/internal/cli"
)

const defaultHTTPAddress = "127.0.0.1:8080"

type httpFlags struct {
	address, advertise string
	token              cli.Secret
	noAuth             bool
}

func (f *httpFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.address, "http", defaultHTTPAddress, "`address` for queries, health, metrics and the live page; off loopback it needs a token")
	f.token.Register(flags, "http-token", "the bearer token for queries")
	flags.BoolVar(&f.noAuth, "http-no-auth", false, "serve queries off loopback without a token")
}

// endpoint is an open port, and the rules for who may use it.
type endpoint struct {
	net.Listener
	// advertised is the URL to which other processors point a query for a shard held here.
	advertised string
	token      string
	loopback   bool
}

func (e endpoint) url() string { return "http://" + e.Addr().String() }

func (f *httpFlags) listen() (endpoint, error) {
	address, err := net.ResolveTCPAddr("tcp", f.address)
	if err != nil {
		return endpoint{}, cli.Usagef("--http takes HOST:PORT, such as %s: %w", defaultHTTPAddress, err)
	}
	e := endpoint{loopback: address.IP.IsLoopback()}
	if e.token, err = f.token.Read(); err != nil {
		return e, err
	}
	if !e.loopback && e.token == "" && !f.noAuth {
		return e, cli.Usagef("--http %s would show the graph to other machines: set %s, or allow that with --http-no-auth", f.address, f.token.Sources())
	}
	e.Listener, err = net.Listen("tcp", address.String())
	if errors.Is(err, syscall.EADDRINUSE) {
		err = fmt.Errorf("%s is taken, perhaps by another processor; choose another with --http, where port 0 is any free one: %w", f.address, syscall.EADDRINUSE)
	}
	if err == nil {
		e.advertised = cmp.Or(strings.TrimSuffix(f.advertise, "/"), reachableURL(e.Addr().(*net.TCPAddr)))
	}
	return e, err
}

// reachableURL puts this host's name in the place of an address that means all interfaces.
func reachableURL(address *net.TCPAddr) string {
	if host, err := os.Hostname(); err == nil && address.IP.IsUnspecified() {
		return "http://" + net.JoinHostPort(host, strconv.Itoa(address.Port))
	}
	return "http://" + address.String()
}

func healthCommand() *cobra.Command {
	var address string
	cmd := &cobra.Command{
		Use:     "health",
		Short:   "Exit 0 if a running processor is ready, for a container's health check",
		Example: "  processor health --http 127.0.0.1:8080",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return checkReady(cmd.Context(), address, cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&address, "http", defaultHTTPAddress, "the `address` that the processor was given")
	return cmd
}

func checkReady(ctx context.Context, address string, out io.Writer) error {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return cli.Usagef("--http takes HOST:PORT, such as %s: %w", defaultHTTPAddress, err)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+"/readyz", nil)
	if err != nil {
		return err
	}
	direct := http.Client{Transport: new(http.Transport), Timeout: 3 * time.Second}
	response, err := direct.Do(request)
	if err != nil {
		return fmt.Errorf("no processor answers at %s: %w", address, err)
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, 1<<10))
	if err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("not ready: %s %s", response.Status, strings.TrimSpace(string(body)))
	}
	_, err = out.Write(body)
	return err
}
