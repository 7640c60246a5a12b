//go:build unix

package integration

import (
	"crypto"
	"crypto/hmac"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/integration/harness"
)

var base64url = base64.RawURLEncoding

// issuer is an OAuth server whose signed tokens last a few seconds.
type issuer struct {
	*httptest.Server
	key    *rsa.PrivateKey
	issued atomic.Int32
}

func startIssuer(t *testing.T) *issuer {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	harness.Must(t, err)
	i := &issuer{key: key}
	i.Server = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if id, password, _ := r.BasicAuth(); id != "app" || password != secret || r.FormValue("grant_type") != "client_credentials" || r.FormValue("scope") != "graph" {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprint(w, `{"error":"invalid_client"}`)
			return
		}
		i.issued.Add(1)
		fmt.Fprintf(w, `{"access_token":%q,"token_type":"Bearer","expires_in":5}`, i.sign(r.FormValue("audience"), 5*time.Second))
	}))
	t.Cleanup(i.Close)
	return i
}

func (i *issuer) sign(audience string, life time.Duration) string {
	claims := fmt.Appendf(nil, `{"sub":"app","iss":"test","aud":%q,"iat":%d,"exp":%d}`, audience, time.Now().Unix(), time.Now().Add(life).Unix())
	text := base64url.EncodeToString([]byte(`{"alg":"RS256","kid":"k"}`)) + "." + base64url.EncodeToString(claims)
	sum := sha256.Sum256([]byte(text))
	signature, _ := rsa.SignPKCS1v15(nil, i.key, crypto.SHA256, sum[:]) // the key is large enough
	return text + "." + base64url.EncodeToString(signature)
}

func (i *issuer) login(t *testing.T) login {
	ca := writeFile(t, "ca", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: i.Certificate().Raw})))
	return login{}.withEnv("COPPICE_KAFKA_PASSWORD="+secret).with("--kafka-sasl", "oauthbearer", "--kafka-user", "app",
		"--kafka-oauth-url", i.URL, "--kafka-oauth-ca", ca, "--kafka-oauth-scope", "graph", "--kafka-oauth-audience", "kafka")
}

// everyCommandWorks sends, processes and verifies a triangle.
func (l login) everyCommandWorks(t *testing.T, d *harness.Deployment) {
	t.Helper()
	target := append([]string{"--name", d.Name, "--brokers", d.Brokers[0]}, l.flags...)
	harness.Command{Args: append([]string{"producer", "send", "-"}, target...), Env: l.env, Stdin: strings.NewReader("+ a b\n+ b c\n+ c a")}.Start(t).Expect(0)
	l.works(t, d, 3)
	harness.Command{Args: append([]string{"processor", "verify", "--redis", d.RedisURL}, target...), Env: l.env}.Start(t).Expect(0)
}

func TestOAuthOnApacheKafka(t *testing.T) {
	if !harness.Real() {
		t.Skip("needs Apache Kafka, which checks tokens and ends sessions")
	}
	issuer, address := startIssuer(t), harness.FreeAddress(t)
	keys := "file://" + writeFile(t, "keys", fmt.Sprintf(`{"keys":[{"kty":"RSA","kid":"k","e":"AQAB","n":%q}]}`, base64url.EncodeToString(issuer.key.N.Bytes())))
	t.Setenv("JAVA_TOOL_OPTIONS", "-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls="+keys)
	broker := harness.StartKafka(t, `
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,OAUTH:SASL_PLAINTEXT
sasl.enabled.mechanisms=OAUTHBEARER
connections.max.reauth.ms=2000
listener.name.oauth.oauthbearer.sasl.jaas.config=org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required;
listener.name.oauth.oauthbearer.sasl.server.callback.handler.class=org.apache.kafka.common.security.oauthbearer.OAuthBearerValidatorCallbackHandler
sasl.oauthbearer.clock.skew.seconds=0
sasl.oauthbearer.expected.audience=kafka
sasl.oauthbearer.expected.issuer=test
sasl.oauthbearer.jwks.endpoint.url=`+keys, "OAUTH://"+address)
	secured := func() *harness.Deployment {
		d := onBrokers(t, broker.Address)
		d.Brokers = []string{address}
		return d
	}
	client := issuer.login(t)
	fromFile := func(token string) login {
		return login{}.with("--kafka-sasl", "oauthbearer", "--kafka-token-file", writeFile(t, "token", token+"\n"))
	}
	client.everyCommandWorks(t, secured())
	fromFile(issuer.sign("kafka", time.Hour)).everyCommandWorks(t, secured())
	client.withEnv("COPPICE_KAFKA_PASSWORD="+wrongSecret).fails(t, secured(), issuer.URL, "invalid_client")
	client.with("--kafka-oauth-audience", "another").fails(t, secured(), "refused the token", "invalid_token")
	fromFile(issuer.sign("kafka", -time.Minute)).fails(t, secured(), "refused the token")

	// Several sessions and tokens end while events flow.
	d := onBrokers(t, broker.Address)
	d.CreateInputs(2)
	run := []string{"processor", "run", "--name", d.Name, "--brokers", address, "--redis", d.RedisURL, "--state-dir", d.StateDir,
		"--http", "127.0.0.1:0", "--slack", fmt.Sprint(d.Slack), "--kafka-compression", "zstd"}
	p := harness.Command{Args: append(run, client.flags...), Env: client.env}.Start(t)
	for sent, enough := 1, issuer.issued.Load()+6; issuer.issued.Load() < enough; sent++ {
		d.Send(text(fmt.Sprintf("+ %d %d", sent/2, sent))...)
		p.AwaitEvents(sent)
	}
	d.Audit()
	if log := p.Stderr(); strings.Contains(log, "level=WARN") || strings.Contains(log, "level=ERROR") || strings.Count(log, "msg=recovered") > 1 {
		t.Errorf("the renewals were not smooth:\n%s", log)
	}
}

// onTokenBroker returns a deployment on a fake broker, whose OAUTHBEARER logins accept judges.
func onTokenBroker(t *testing.T, accept func(token string) error) *harness.Deployment {
	fake, err := kfake.NewCluster(kfake.NumBrokers(1))
	harness.Must(t, err)
	t.Cleanup(fake.Close)
	fake.ControlKey(int16(kmsg.SASLHandshake), func(request kmsg.Request) (kmsg.Response, error, bool) {
		fake.KeepControl()
		return request.ResponseKind(), nil, request.(*kmsg.SASLHandshakeRequest).Mechanism == "OAUTHBEARER"
	})
	fake.ControlKey(int16(kmsg.SASLAuthenticate), func(request kmsg.Request) (kmsg.Response, error, bool) {
		fake.KeepControl()
		response, message := request.ResponseKind().(*kmsg.SASLAuthenticateResponse), string(request.(*kmsg.SASLAuthenticateRequest).SASLAuthBytes)
		if err := accept(strings.TrimSuffix(strings.TrimPrefix(message, "n,,\x01auth=Bearer "), "\x01\x01")); err != nil {
			response.ErrorCode, response.ErrorMessage = kerr.SaslAuthenticationFailed.Code, new(err.Error())
		}
		return response, nil, true
	})
	return onBrokers(t, fake.ListenAddrs()...)
}

func TestOAuthClientCredentials(t *testing.T) {
	t.Parallel()
	issuer := startIssuer(t)
	d := onTokenBroker(t, func(token string) error {
		if strings.Count(token, ".") != 2 {
			return errors.New("not a JWT")
		}
		return nil
	})
	client := issuer.login(t)
	client.withEnv("COPPICE_KAFKA_PASSWORD="+wrongSecret).fails(t, d, issuer.URL, "invalid_client")
	client.with("--kafka-oauth-ca", "").fails(t, d, issuer.URL, "unknown authority")
	client.everyCommandWorks(t, d)
}

// checkMSKToken checks a token as AWS documents it: a URL for kafka-cluster:Connect, presigned with Signature Version 4.
func checkMSKToken(token string) error {
	const host = "kafka.eu-west-1.amazonaws.com" // only a name in the signed text
	text, _ := base64url.DecodeString(token)
	signed, err := url.Parse(string(text))
	if err != nil {
		return errors.New("not a URL")
	}
	query := signed.Query()
	signature, date := query.Get("X-Amz-Signature"), query.Get("X-Amz-Date")
	query.Del("X-Amz-Signature")
	query.Del("User-Agent")
	day, _, _ := strings.Cut(date, "T")
	scope := day + "/eu-west-1/kafka-cluster/aws4_request"
	request := fmt.Appendf(nil, "GET\n/\n%s\nhost:%s\n\nhost\n%x", query.Encode(), host, sha256.Sum256(nil))
	key := []byte("AWS4" + secret)
	for _, part := range append(strings.Split(scope, "/"), fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", date, scope, sha256.Sum256(request))) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(part))
		key = mac.Sum(nil)
	}
	if query.Get("Action") != "kafka-cluster:Connect" || query.Get("X-Amz-Credential") != "AKIDTEST/"+scope || signature != hex.EncodeToString(key) {
		return errors.New("access denied")
	}
	return nil
}

func TestMSKIAMOnAMock(t *testing.T) {
	t.Parallel()
	d := onTokenBroker(t, checkMSKToken)
	// The SDK is left no other place to look for credentials.
	anonymous := login{flags: []string{"--kafka-sasl", "aws-msk-iam"}, env: []string{
		"AWS_EC2_METADATA_DISABLED=true", "AWS_CONFIG_FILE=" + os.DevNull, "AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull, "AWS_REGION=eu-west-1",
	}}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			anonymous.env = append([]string{name + "="}, anonymous.env...)
		}
	}
	right := anonymous.withEnv("AWS_ACCESS_KEY_ID=AKIDTEST").withEnv("AWS_SECRET_ACCESS_KEY=" + secret)
	anonymous.fails(t, d, "no token from AWS", "AWS_ACCESS_KEY_ID")
	right.withEnv("AWS_SECRET_ACCESS_KEY="+wrongSecret).fails(t, d, "refused the token", "access denied")
	right.with("--kafka-aws-region", "us-east-1").fails(t, d, "refused the token")
	right.everyCommandWorks(t, d)
}
