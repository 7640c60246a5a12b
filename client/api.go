package client

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"coppice/internal/event"
)

const (
	// A query has at most so many vertices, and about so many bytes.
	queryVertices, queryBytes = 1000, 256 << 10
	// queryTimeout is above the time for which a processor lets a query wait.
	queryTimeout = 30 * time.Second
)

// api asks the processors over HTTP.
type api struct {
	http        *http.Client
	base, token string
}

// newAPI returns nil without Config.HTTP.
func newAPI(c Config) (*api, error) {
	if c.HTTP == "" {
		return nil, nil
	}
	if bare := !strings.Contains(c.HTTP, "://"); bare && c.HTTPTLS != nil {
		c.HTTP = "https://" + c.HTTP
	} else if bare {
		c.HTTP = "http://" + c.HTTP
	}
	u, err := url.Parse(c.HTTP)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || u.RawQuery != "" {
		return nil, errors.New("Config.HTTP must be like http://HOST:PORT, with no user, password or query")
	}
	if c.HTTPTLS != nil && u.Scheme != "https" {
		return nil, errors.New("Config.HTTPTLS needs a Config.HTTP that begins with https")
	}
	// The caller's settings may offer HTTP/2, and the transport changes those that it is given.
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: c.HTTPTLS.Clone(), ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 16, IdleConnTimeout: time.Minute,
	}
	return &api{&http.Client{Transport: transport, Timeout: queryTimeout}, u.String(), c.HTTPToken}, nil
}

// answers are the implicit colours from one or more queries.
type answers struct {
	digits map[string]string
	epoch  uint64
	mixed  bool // they are from several epochs
}

// reply is the body of an answer, good or bad.
type reply struct {
	Epoch   uint64
	Colours map[string]struct{ Implicit string }
	Error   string
	HeldBy  string `json:"held_by"`
}

// implicit asks for vertices of one shard, in as many queries as it takes.
func (a *api) implicit(ctx context.Context, shard int, vertices []string) (answers, error) {
	all, base := answers{digits: make(map[string]string, len(vertices))}, a.base
	for queries := 0; len(vertices) > 0; {
		query, n := fmt.Appendf(nil, "/v1/colours?shard=%d&part=%[1]d", shard), 0 // a split graph reads the second
		for ; len(vertices) > 0 && n < queryVertices && len(query) < queryBytes; vertices = vertices[1:] {
			if event.CheckID([]byte(vertices[0])) == nil { // no other can exist
				query, n = append(append(query, "&v="...), url.QueryEscape(vertices[0])...), n+1
			}
		}
		if n == 0 {
			break
		}
		r, err := a.ask(ctx, &base, string(query))
		if err != nil {
			return all, err
		}
		all.mixed, all.epoch = all.mixed || queries > 0 && r.Epoch != all.epoch, r.Epoch
		for vertex, colour := range r.Colours {
			all.digits[vertex] = colour.Implicit
		}
		queries++
	}
	return all, nil
}

// ask moves base to the processor that holds the shard, and waits a while for one that is not ready.
func (a *api) ask(ctx context.Context, base *string, query string) (reply, error) {
	for poll := newPoll(); ; {
		status, r, err := a.get(ctx, strings.TrimSuffix(*base, "/")+query)
		if err == nil && status == http.StatusOK {
			return r, nil
		} else if err == nil {
			err = fmt.Errorf("%d %s: %s", status, http.StatusText(status), r.Error)
		}
		err = fmt.Errorf("ask the processor at %s: %w", *base, err)
		switch {
		case status == http.StatusUnauthorized:
			return r, fmt.Errorf("%w (see Config.HTTPToken)", err)
		case errors.As(err, new(*tls.CertificateVerificationError)):
			return r, fmt.Errorf("%w (see Config.HTTPTLS)", err)
		case status == http.StatusMisdirectedRequest && r.HeldBy != "":
			if strings.HasPrefix(a.base, "https:") && !strings.HasPrefix(r.HeldBy, "https:") {
				return r, fmt.Errorf("%w; its holder, %s, is not on https (see its --advertise)", err, r.HeldBy)
			}
			*base = r.HeldBy
		case status == 0 && *base != a.base: // the holder may have died, and been replaced
			*base = a.base
		case status != http.StatusMisdirectedRequest && status != http.StatusTooManyRequests && status < http.StatusBadGateway:
			return r, err
		}
		if err := poll.retry(ctx, err); err != nil {
			return r, err
		}
	}
}

// get has the status 0 if nothing answers.
func (a *api) get(ctx context.Context, target string) (status int, r reply, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	var response *http.Response
	if err == nil {
		if a.token != "" {
			request.Header.Set("Authorization", "Bearer "+a.token)
		}
		response, err = a.http.Do(request)
	}
	if long, ok := errors.AsType[*url.Error](err); ok {
		return 0, r, long.Err // without the URL, which has every vertex
	} else if err != nil {
		return 0, r, err
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(&r); response.StatusCode == http.StatusOK && (err != nil || r.Colours == nil) {
		return response.StatusCode, r, errors.Join(errors.New("its answer has no colours"), err)
	}
	return response.StatusCode, r, nil
}
