package cli

import (
	"strings"

	"github.com/spf13/pflag"

	"coppice/internal/kafka/access"
)

// saslFlags say how to log in to Kafka.
type saslFlags struct {
	access.Login
	password   Secret
	ca         string
	extensions []string
}

func (f *saslFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.Mechanism, "kafka-sasl", "", "SASL `mechanism`: "+access.Mechanisms)
	flags.StringVar(&f.User, "kafka-user", "", "SASL user `name`, or the OAuth client's id")
	f.password.Register(flags, "kafka-password", "the SASL password, or the OAuth client's secret")
	flags.StringVar(&f.TokenFile, "kafka-token-file", "", "`file` that holds the token for oauthbearer, read at each login")
	flags.StringVar(&f.OAuthURL, "kafka-oauth-url", "", "`URL` of the OAuth token endpoint, for oauthbearer with client credentials")
	flags.StringSliceVar(&f.OAuthScopes, "kafka-oauth-scope", nil, "`scopes` to ask that endpoint for")
	flags.StringVar(&f.OAuthAudience, "kafka-oauth-audience", "", "`audience` to ask that endpoint for")
	flags.StringVar(&f.ca, "kafka-oauth-ca", "", "PEM `file` of the authorities that sign that endpoint's certificate (default the system's)")
	flags.StringSliceVar(&f.extensions, "kafka-oauth-extension", nil, "SASL extensions for oauthbearer, as `NAME=VALUE,...`")
	flags.StringVar(&f.AWSRegion, "kafka-aws-region", "", "`region` for aws-msk-iam (default the one in the brokers' names, or AWS_REGION)")
}

// login reads the files that the flags name.
func (f *saslFlags) login() (login access.Login, err error) {
	login = f.Login
	login.OAuthExtensions = map[string]string{}
	for _, pair := range f.extensions {
		name, value, _ := strings.Cut(pair, "=")
		login.OAuthExtensions[name] = value
	}
	if login.Password, err = f.password.Read(); err == nil {
		login.OAuthTLS, err = (&certificateFlags{prefix: "--kafka-oauth", ca: f.ca}).config()
	}
	return login, err
}
