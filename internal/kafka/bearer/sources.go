package bearer

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/aws/aws-msk-iam-sasl-signer-go/signer"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"coppice/internal/kafka"
)

// File is a file that another program keeps a token in. It is read at each login.
type File string

func (f File) token(context.Context) (string, error) {
	content, err := os.ReadFile(string(f))
	if err != nil {
		return "", fmt.Errorf("%w: %w", kafka.ErrCredentials, err)
	}
	token := strings.TrimSpace(string(content))
	if token == "" {
		return "", fmt.Errorf("%w: %s is empty", kafka.ErrCredentials, f)
	}
	return token, nil
}

func (File) discard(string) {}

// MSK returns tokens for an AWS region, signed with the credentials that AWS's SDK finds.
func MSK(region string) Source {
	return &cache{issuer: "AWS", issue: func(ctx context.Context) (string, time.Time, error) {
		token, expires, err := signer.GenerateAuthToken(ctx, region)
		if err != nil {
			err = fmt.Errorf("%w, so set AWS_PROFILE or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give this machine a role: %w", kafka.ErrCredentials, err)
		}
		return token, time.UnixMilli(expires), err
	}}
}

// Client is an OAuth client with credentials of its own.
type Client struct {
	URL        *url.URL // of the token endpoint
	ID, Secret string
	Scopes     []string
	Audience   string      // may be empty
	TLS        *tls.Config // may be nil
}

// ClientCredentials returns the tokens that an OAuth server grants to a client.
func ClientCredentials(c Client) Source {
	config := &clientcredentials.Config{TokenURL: c.URL.String(), ClientID: c.ID, ClientSecret: c.Secret, Scopes: c.Scopes}
	if c.Audience != "" {
		config.EndpointParams = url.Values{"audience": {c.Audience}}
	}
	web := &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: c.TLS, DisableKeepAlives: true},
		// A redirect could take the secret to another host.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	shown := url.URL{Scheme: c.URL.Scheme, Host: c.URL.Host, Path: c.URL.Path}
	return &cache{issuer: shown.String(), issue: func(ctx context.Context) (string, time.Time, error) {
		token, err := config.Token(context.WithValue(ctx, oauth2.HTTPClient, web))
		if err != nil {
			return "", time.Time{}, c.explain(err)
		}
		return token.AccessToken, expiry(token), nil
	}}
}

// explain leaves out the answer's body and the URL's query, which may repeat the secret.
func (c Client) explain(err error) error {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		status := refusal.Response.StatusCode
		err = fmt.Errorf("it answered %d %s", status, http.StatusText(status))
		if refusal.ErrorCode != "" {
			err = fmt.Errorf("%w, %.60q", err, strings.ReplaceAll(refusal.ErrorCode, c.Secret, "..."))
		}
		if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout {
			return err
		}
		return fmt.Errorf("%w, so check the URL, the client's id and secret, and the scope: %w", kafka.ErrCredentials, err)
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return fmt.Errorf("%w: %w", kafka.ErrCredentials, err)
	}
	return err
}

// unstatedLife is assumed of a token that does not say when it expires.
const unstatedLife = 2 * time.Minute

// expiry returns the earlier of what the server and the token itself say. The broker goes by the latter.
func expiry(token *oauth2.Token) time.Time {
	var claims struct{ Exp float64 }
	if parts := strings.Split(token.AccessToken, "."); len(parts) == 3 {
		payload, _ := base64.RawURLEncoding.DecodeString(parts[1])
		_ = json.Unmarshal(payload, &claims) // it need not be a JWT
	}
	switch claimed := time.UnixMilli(int64(claims.Exp * 1000)); {
	case claims.Exp > 0 && (token.Expiry.IsZero() || claimed.Before(token.Expiry)):
		return claimed
	case token.Expiry.IsZero():
		return time.Now().Add(unstatedLife)
	}
	return token.Expiry
}
