package cli

import (
	"cmp"
	"net/url"
	"os"
	"regexp"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
	"github.com/spf13/pflag"

	"coppice/internal/kafka/bearer"
)

const (
	mechanisms  = "plain, scram-sha-256, scram-sha-512, oauthbearer or aws-msk-iam"
	oauthBearer = "oauthbearer"
	mskIAM      = "aws-msk-iam"
)

// saslFlags say how to log in to Kafka.
type saslFlags struct {
	name, user string
	password   Secret

	tokenFile, url, audience, ca string
	scopes, extensions           []string
	region                       string
}

func (f *saslFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.name, "kafka-sasl", "", "SASL `mechanism`: "+mechanisms)
	flags.StringVar(&f.user, "kafka-user", "", "SASL user `name`, or the OAuth client's id")
	f.password.Register(flags, "kafka-password", "the SASL password, or the OAuth client's secret")
	flags.StringVar(&f.tokenFile, "kafka-token-file", "", "`file` that holds the token for oauthbearer, read at each login")
	flags.StringVar(&f.url, "kafka-oauth-url", "", "`URL` of the OAuth token endpoint, for oauthbearer with client credentials")
	flags.StringSliceVar(&f.scopes, "kafka-oauth-scope", nil, "`scopes` to ask that endpoint for")
	flags.StringVar(&f.audience, "kafka-oauth-audience", "", "`audience` to ask that endpoint for")
	flags.StringVar(&f.ca, "kafka-oauth-ca", "", "PEM `file` of the authorities that sign that endpoint's certificate (default the system's)")
	flags.StringSliceVar(&f.extensions, "kafka-oauth-extension", nil, "SASL extensions for oauthbearer, as `NAME=VALUE,...`")
	flags.StringVar(&f.region, "kafka-aws-region", "", "`region` for aws-msk-iam (default the one in the brokers' names, or AWS_REGION)")
}

func (f *saslFlags) is(name string) bool { return strings.EqualFold(f.name, name) }

// asksIssuer reports whether any flag for a token endpoint is given.
func (f *saslFlags) asksIssuer() bool { return f.url+f.audience+f.ca != "" || len(f.scopes) > 0 }

// mechanism returns nil if there is no login.
func (f *saslFlags) mechanism(brokers []string) (sasl.Mechanism, error) {
	password, err := f.password.Read()
	switch {
	case err != nil:
		return nil, err
	case !f.is(oauthBearer) && (f.asksIssuer() || f.tokenFile != "" || len(f.extensions) > 0):
		return nil, Usagef("--kafka-token-file and the --kafka-oauth flags need --kafka-sasl %s", oauthBearer)
	case !f.is(mskIAM) && f.region != "":
		return nil, Usagef("--kafka-aws-region needs --kafka-sasl %s", mskIAM)
	case f.is(oauthBearer):
		return f.oauth(password)
	case f.is(mskIAM):
		return f.msk(brokers, password)
	case f.name+f.user+password == "":
		return nil, nil
	}
	return f.withPassword(password)
}

func (f *saslFlags) withPassword(password string) (sasl.Mechanism, error) {
	hash, isScram := map[string]scram.Algorithm{"scram-sha-256": scram.SHA256, "scram-sha-512": scram.SHA512}[strings.ToLower(f.name)]
	switch {
	case f.name != "" && !isScram && !f.is("plain"):
		return nil, Usagef("--kafka-sasl must be %s, not %q", mechanisms, f.name)
	case f.name == "" || f.user == "" || password == "":
		return nil, Usagef("SASL needs all of --kafka-sasl, --kafka-user, and %s", f.password.Sources())
	case !isScram:
		return plain.Mechanism{Username: f.user, Password: password}, nil
	}
	mechanism, err := scram.Mechanism(hash, f.user, password)
	if err != nil {
		return nil, Usagef("the Kafka user name or password has a character that SCRAM forbids") // err quotes them
	}
	return mechanism, nil
}

func (f *saslFlags) oauth(secret string) (sasl.Mechanism, error) {
	source, err := f.tokens(secret)
	if err != nil {
		return nil, err
	}
	extensions := map[string]string{}
	for _, pair := range f.extensions {
		name, value, _ := strings.Cut(pair, "=")
		extensions[name] = value
	}
	mechanism, err := bearer.Mechanism(source, extensions)
	if err != nil {
		return nil, Usagef("--kafka-oauth-extension takes NAME=VALUE: %w", err)
	}
	return mechanism, nil
}

func (f *saslFlags) tokens(secret string) (bearer.Source, error) {
	if f.tokenFile != "" && !f.asksIssuer() && f.user+secret == "" {
		return bearer.File(f.tokenFile), nil
	}
	if f.tokenFile != "" || f.url == "" || f.user == "" || secret == "" {
		return nil, Usagef("%s needs either --kafka-token-file alone, or all of --kafka-oauth-url, the client's id in --kafka-user, and its secret in %s",
			oauthBearer, f.password.Sources())
	}
	endpoint, err := url.Parse(f.url)
	if err != nil || endpoint.Scheme != "https" && endpoint.Scheme != "http" || endpoint.Host == "" || endpoint.User != nil {
		return nil, Usagef("--kafka-oauth-url must be like https://HOST/PATH, with no user or password in it")
	}
	trust, err := (&certificateFlags{prefix: "--kafka-oauth", ca: f.ca}).config()
	return bearer.ClientCredentials(bearer.Client{URL: endpoint, ID: f.user, Secret: secret, Scopes: f.scopes, Audience: f.audience, TLS: trust}), err
}

var mskBroker = regexp.MustCompile(`\.kafka(?:-serverless)?\.([a-z0-9-]+)\.amazonaws\.com(?:\.cn)?:`)

func (f *saslFlags) msk(brokers []string, password string) (sasl.Mechanism, error) {
	if f.user+password != "" {
		return nil, Usagef("%s takes AWS's credentials, not --kafka-user or %s", mskIAM, f.password.Sources())
	}
	region := f.awsRegion(brokers)
	if region == "" {
		return nil, Usagef("%s needs --kafka-aws-region or AWS_REGION, as the brokers' names have no region", mskIAM)
	}
	return bearer.Mechanism(bearer.MSK(region), nil)
}

// awsRegion prefers the brokers' region to the environment's, which is where this process runs.
func (f *saslFlags) awsRegion(brokers []string) string {
	var named string
	if match := mskBroker.FindStringSubmatch(strings.Join(brokers, ",")); match != nil {
		named = match[1]
	}
	return cmp.Or(f.region, named, os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"))
}
