package cli

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"coppice/internal/kafka"
)

// kafkaConfig only parses: nothing is dialled.
func kafkaConfig(t *testing.T, args string) (*KafkaFlags, kafka.Config, error) {
	f, flags := &KafkaFlags{Brokers: []string{"127.0.0.1:9092"}}, pflag.NewFlagSet("", pflag.ContinueOnError)
	f.Register(flags)
	if err := flags.Parse(strings.Fields(args)); err != nil {
		t.Fatal(err)
	}
	config, err := f.Config()
	return f, config, err
}

func TestKafkaFlagsNameWhatIsWrong(t *testing.T) {
	t.Setenv("AWS_REGION", "")
	t.Setenv("AWS_DEFAULT_REGION", "")
	const oauth = "--kafka-sasl oauthbearer "
	for _, c := range []struct{ args, password, want string }{
		{"--kafka-compression brotli", "", "none, gzip, snappy, lz4 or zstd"},
		{"--kafka-sasl gssapi", "", "oauthbearer or aws-msk-iam"},
		{"--kafka-token-file f", "", "need --kafka-sasl oauthbearer"},
		{"--kafka-aws-region r", "", "needs --kafka-sasl aws-msk-iam"},
		{oauth, "", "either --kafka-token-file"},
		{oauth + "--kafka-token-file f --kafka-oauth-url http://localhost --kafka-user app", "s3cret", "either --kafka-token-file"},
		{oauth + "--kafka-oauth-url http://localhost --kafka-user app", "", "COPPICE_KAFKA_PASSWORD"},
		{oauth + "--kafka-oauth-url http://app:s3cret@localhost --kafka-user app", "s3cret", "no user or password"},
		{oauth + "--kafka-oauth-url http://localhost --kafka-user app --kafka-oauth-ca absent", "s3cret", "--kafka-oauth-ca"},
		{oauth + "--kafka-token-file f --kafka-oauth-extension pool", "", "NAME=VALUE"},
		{"--kafka-sasl aws-msk-iam", "", "--kafka-aws-region"},
		{"--kafka-sasl aws-msk-iam --kafka-user app", "", "AWS's credentials"},
	} {
		t.Setenv("COPPICE_KAFKA_PASSWORD", c.password)
		if _, _, err := kafkaConfig(t, c.args); err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: got %v, want %q", c.args, err, c.want)
		}
	}
}

func TestMSKGetsItsRegionAndTLS(t *testing.T) {
	t.Setenv("AWS_REGION", "us-west-2")
	for args, want := range map[string]string{
		"--brokers b-1.c.x.c2.kafka.eu-west-1.amazonaws.com:9098":                              "eu-west-1",
		"--brokers boot-x.c1.kafka-serverless.eu-north-1.amazonaws.com:9098":                   "eu-north-1",
		"--brokers b-1.c.x.c2.kafka.eu-west-1.amazonaws.com:9098 --kafka-aws-region ap-east-1": "ap-east-1",
		"--brokers kafka.example:9098":                                                         "us-west-2",
	} {
		f, config, err := kafkaConfig(t, "--kafka-sasl aws-msk-iam "+args)
		if got := f.sasl.Region(config.Brokers); err != nil || got != want || config.TLS == nil {
			t.Errorf("%s: got %s, %v, and TLS is %v", args, got, err, config.TLS != nil)
		}
	}
}
