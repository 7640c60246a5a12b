package access

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"coppice/internal/kafka/bearer"
)

const (
	// Mechanisms lists the ways to log in.
	Mechanisms = "plain, scram-sha-256, scram-sha-512, oauthbearer or aws-msk-iam"
	// PasswordSources is how errors name the password, which has no flag.
	PasswordSources = "COPPICE_KAFKA_PASSWORD or --kafka-password-file"

	oauthBearer = "oauthbearer"
	mskIAM      = "aws-msk-iam"
)

// Login says how to log in. It converts to and from client.Login, which describes the fields.
type Login struct {
	Mechanism       string
	User, Password  string
	TokenFile       string
	OAuthURL        string
	OAuthScopes     []string
	OAuthAudience   string
	OAuthTLS        *tls.Config
	OAuthExtensions map[string]string
	AWSRegion       string
}

func (l Login) is(name string) bool { return strings.EqualFold(l.Mechanism, name) }

// asksIssuer reports whether any setting for a token endpoint is given.
func (l Login) asksIssuer() bool {
	return l.OAuthURL+l.OAuthAudience != "" || l.OAuthTLS != nil || len(l.OAuthScopes) > 0
}

// mechanism returns nil if there is no login.
func (l Login) mechanism(brokers []string) (sasl.Mechanism, error) {
	switch {
	case !l.is(oauthBearer) && (l.asksIssuer() || l.TokenFile != "" || len(l.OAuthExtensions) > 0):
		return nil, fmt.Errorf("--kafka-token-file and the --kafka-oauth flags need --kafka-sasl %s", oauthBearer)
	case !l.is(mskIAM) && l.AWSRegion != "":
		return nil, fmt.Errorf("--kafka-aws-region needs --kafka-sasl %s", mskIAM)
	case l.is(oauthBearer):
		return l.oauth()
	case l.is(mskIAM):
		return l.msk(brokers)
	case l.Mechanism+l.User+l.Password == "":
		return nil, nil
	}
	return l.withPassword()
}

func (l Login) withPassword() (sasl.Mechanism, error) {
	hash, isScram := map[string]scram.Algorithm{"scram-sha-256": scram.SHA256, "scram-sha-512": scram.SHA512}[strings.ToLower(l.Mechanism)]
	switch {
	case l.Mechanism != "" && !isScram && !l.is("plain"):
		return nil, fmt.Errorf("--kafka-sasl must be %s, not %q", Mechanisms, l.Mechanism)
	case l.Mechanism == "" || l.User == "" || l.Password == "":
		return nil, fmt.Errorf("SASL needs all of --kafka-sasl, --kafka-user, and %s", PasswordSources)
	case !isScram:
		return plain.Mechanism{Username: l.User, Password: l.Password}, nil
	}
	mechanism, err := scram.Mechanism(hash, l.User, l.Password)
	if err != nil {
		return nil, errors.New("the Kafka user name or password has a character that SCRAM forbids") // err quotes them
	}
	return mechanism, nil
}

func (l Login) oauth() (sasl.Mechanism, error) {
	source, err := l.tokens()
	if err != nil {
		return nil, err
	}
	mechanism, err := bearer.Mechanism(source, l.OAuthExtensions)
	if err != nil {
		return nil, fmt.Errorf("--kafka-oauth-extension takes NAME=VALUE: %w", err)
	}
	return mechanism, nil
}

func (l Login) tokens() (bearer.Source, error) {
	if l.TokenFile != "" && !l.asksIssuer() && l.User+l.Password == "" {
		return bearer.File(l.TokenFile), nil
	}
	if l.TokenFile != "" || l.OAuthURL == "" || l.User == "" || l.Password == "" {
		return nil, fmt.Errorf("%s needs either --kafka-token-file alone, or all of --kafka-oauth-url, the client's id in --kafka-user, and its secret in %s",
			oauthBearer, PasswordSources)
	}
	endpoint, err := url.Parse(l.OAuthURL)
	if err != nil || endpoint.Scheme != "https" && endpoint.Scheme != "http" || endpoint.Host == "" || endpoint.User != nil {
		return nil, errors.New("--kafka-oauth-url must be like https://HOST/PATH, with no user or password in it")
	}
	return bearer.ClientCredentials(bearer.Client{
		URL: endpoint, ID: l.User, Secret: l.Password, Scopes: l.OAuthScopes, Audience: l.OAuthAudience, TLS: l.OAuthTLS,
	}), nil
}

var mskBroker = regexp.MustCompile(`\.kafka(?:-serverless)?\.([a-z0-9-]+)\.amazonaws\.com(?:\.cn)?:`)

func (l Login) msk(brokers []string) (sasl.Mechanism, error) {
	if l.User+l.Password != "" {
		return nil, fmt.Errorf("%s takes AWS's credentials, not --kafka-user or %s", mskIAM, PasswordSources)
	}
	region := l.Region(brokers)
	if region == "" {
		return nil, fmt.Errorf("%s needs --kafka-aws-region or AWS_REGION, as the brokers' names have no region", mskIAM)
	}
	return bearer.Mechanism(bearer.MSK(region), nil)
}

// Region prefers the brokers' AWS region to the environment's, which is where this process runs.
func (l Login) Region(brokers []string) string {
	var named string
	if match := mskBroker.FindStringSubmatch(strings.Join(brokers, ",")); match != nil {
		named = match[1]
	}
	return cmp.Or(l.AWSRegion, named, os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"))
}
