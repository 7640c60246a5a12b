//go:build unix

package integration

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kfake"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

const (
	secret      = "s3cr3t-4711"
	wrongSecret = "wr0ng-4711"
)

// loopbackPort may hold a secret's digits by chance.
var loopbackPort = regexp.MustCompile(`127\.0\.0\.1:\d+`)

// login is one way to reach secured servers.
type login struct {
	flags, env []string
}

func (l login) with(flags ...string) login { return login{slices.Concat(l.flags, flags), l.env} }

func (l login) withEnv(variable string) login {
	return login{l.flags, append(slices.Clone(l.env), variable)}
}

func (l login) run(t *testing.T, d *harness.Deployment, code int) *harness.Process {
	t.Helper()
	args := []string{"processor", "run", "--until-end", "--json", "--name", d.Name, "--state-dir", d.StateDir,
		"--http", "127.0.0.1:0", "--brokers", d.Brokers[0], "--redis", d.RedisURL}
	p := harness.Command{Args: append(args, l.flags...), Env: l.env}.Start(t).Expect(code)
	if strings.Contains(loopbackPort.ReplaceAllString(p.Stdout()+p.Stderr(), ""), "4711") {
		t.Errorf("a password was printed:\n%s", p.Stderr())
	}
	return p
}

func (l login) works(t *testing.T, d *harness.Deployment, edges int) {
	t.Helper()
	var last audit.Summary
	l.run(t, d, 0).Decode(&last)
	equal(t, "edges", last.Edges, edges)
}

// fails checks for one message, and nothing else but the line on HTTP.
func (l login) fails(t *testing.T, d *harness.Deployment, parts ...string) {
	t.Helper()
	log := l.run(t, d, 1).Stderr()
	contains(t, log, parts...)
	if strings.Contains(log, "level=WARN") {
		t.Errorf("more than one message:\n%s", log)
	}
}

// securedKafka returns a deployment, and the addresses that want a client certificate and SASL over TLS.
func securedKafka(t *testing.T, server, client harness.Certificate) (d *harness.Deployment, mutual, sasl string) {
	if !harness.Real() {
		t.Parallel()
		clients := x509.NewCertPool()
		clients.AddCert(client.Pair.Leaf)
		start := func(config *tls.Config, options ...kfake.Opt) string {
			config.Certificates = []tls.Certificate{server.Pair}
			fake, err := kfake.NewCluster(append(options, kfake.NumBrokers(1), kfake.TLS(config))...)
			harness.Must(t, err)
			t.Cleanup(fake.Close)
			return fake.ListenAddrs()[0]
		}
		return onBrokers(t, harness.Shared().Brokers...), start(&tls.Config{ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: clients}),
			start(new(tls.Config), kfake.EnableSASL(), kfake.Superuser("PLAIN", "app", secret),
				kfake.Superuser("SCRAM-SHA-256", "app", secret), kfake.Superuser("SCRAM-SHA-512", "app", secret))
	}
	mutual, sasl = harness.FreeAddress(t), harness.FreeAddress(t)
	broker := harness.StartKafka(t, fmt.Sprintf(`
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL
ssl.keystore.type=PEM
ssl.keystore.location=%s
ssl.truststore.type=PEM
ssl.truststore.location=%s
listener.name.ssl.ssl.client.auth=required
ssl.principal.mapping.rules=RULE:^CN=(.*)$/$1/
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_app="%s";
listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
super.users=User:ANONYMOUS
`, server.Both, client.Cert, secret), "SSL://"+mutual, "SASL_SSL://"+sasl)
	d = onBrokers(t, broker.Address)
	for _, mechanism := range []kadm.ScramMechanism{kadm.ScramSha256, kadm.ScramSha512} {
		altered, err := d.Admin.AlterUserSCRAMs(t.Context(), nil, []kadm.UpsertSCRAM{{User: "app", Mechanism: mechanism, Iterations: 4096, Password: secret}})
		harness.Must(t, errors.Join(err, altered.Error()))
	}
	return d, mutual, sasl
}

// grantLeast grants the ACLs of docs/operating.md one by one, and checks that each is missed by name before.
func grantLeast(t *testing.T, d *harness.Deployment, l login) {
	acl := func(pattern kadm.ACLPattern, operations ...kadm.ACLOperation) *kadm.ACLBuilder {
		return kadm.NewACLs().Allow("User:app").ResourcePatternType(pattern).Operations(operations...)
	}
	for _, step := range []struct {
		missed string
		grant  *kadm.ACLBuilder
	}{
		{"Write and Create", acl(kadm.ACLPatternPrefixed, kadm.OpRead, kadm.OpWrite, kadm.OpCreate).Topics(d.Topic(""))},
		{"consumer group", acl(kadm.ACLPatternLiteral, kadm.OpRead).Groups(d.Name)},
		{"transactional id", acl(kadm.ACLPatternPrefixed, kadm.OpWrite).TransactionalIDs(d.Name + ".shard-")},
	} {
		l.fails(t, d, "permission denied", d.Name, step.missed)
		_, err := d.Admin.CreateACLs(t.Context(), step.grant)
		harness.Must(t, err)
		harness.Eventually(t, func() error {
			found, err := d.Admin.DescribeACLs(t.Context(), step.grant.AllowHosts())
			if err == nil && len(found[0].Described) == 0 {
				err = errors.New("the broker has yet to learn of the ACL")
			}
			return err
		})
	}
}

func TestSecuredKafka(t *testing.T) {
	server, client, stranger := harness.NewCertificate(t, "broker"), harness.NewCertificate(t, "app"), harness.NewCertificate(t, "app")
	d, mutualAddress, saslAddress := securedKafka(t, server, client)
	trusting := login{}.with("--kafka-ca", server.Cert)
	mutual := trusting.with("--kafka-cert", client.Cert, "--kafka-key", client.Key)
	sasl := trusting.with("--kafka-user", "app", "--kafka-sasl")
	at := func(address string) *harness.Deployment {
		d.Brokers = []string{address}
		return d
	}
	if harness.Real() {
		grantLeast(t, at(mutualAddress), mutual)
	}

	send := func(l login, address, edge string) {
		args := []string{"producer", "send", "-", "--name", d.Name, "--brokers", address}
		harness.Command{Args: append(args, l.flags...), Env: l.env, Stdin: strings.NewReader("+ a b\n" + edge)}.Start(t).Expect(0)
	}
	for i, l := range []login{
		sasl.with("plain").withEnv("COPPICE_KAFKA_PASSWORD=" + secret),
		sasl.with("scram-sha-256", "--kafka-password-file", writeFile(t, "password", secret+"\n")),
		sasl.with("SCRAM-SHA-512").withEnv("COPPICE_KAFKA_PASSWORD=" + secret),
	} {
		send(l, saslAddress, fmt.Sprint("+ a ", i))
		l.works(t, at(saslAddress), 2+i)
	}
	send(mutual, mutualAddress, "+ a 0\n+ a 1\n+ a 2\n+ a 3")
	mutual.works(t, at(mutualAddress), 5)

	t.Run("refusals", func(t *testing.T) {
		for name, c := range map[string]struct {
			login
			address, message string
		}{
			"plain password":     {sasl.with("plain").withEnv("COPPICE_KAFKA_PASSWORD=" + wrongSecret), saslAddress, "password"},
			"scram password":     {sasl.with("scram-sha-512").withEnv("COPPICE_KAFKA_PASSWORD=" + wrongSecret), saslAddress, "password"},
			"no SASL":            {trusting, saslAddress, "SASL"},
			"no TLS":             {login{}, mutualAddress, "TLS"},
			"server certificate": {login{}.with("--kafka-ca", stranger.Cert), mutualAddress, "unknown authority"},
			"client certificate": {trusting.with("--kafka-cert", stranger.Cert, "--kafka-key", stranger.Key), mutualAddress, "TLS"},
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				own := &harness.Deployment{Name: d.Name, StateDir: t.TempDir(), Servers: harness.Servers{Brokers: []string{c.address}, RedisURL: d.RedisURL}}
				c.fails(t, own, c.address, c.message)
			})
		}
	})
}

func TestSecretsStayOutOfHelp(t *testing.T) {
	t.Parallel()
	help := harness.Command{Args: []string{"processor", "run", "--help"}, Env: []string{
		"COPPICE_KAFKA_PASSWORD=" + secret, "COPPICE_REDIS_PASSWORD=" + secret, "COPPICE_HTTP_TOKEN=" + secret, "COPPICE_REDIS=redis://:" + secret + "@host",
	}}.Start(t).Expect(0).Stdout()
	if !strings.Contains(help, "COPPICE_KAFKA_PASSWORD") || strings.Contains(help, secret) {
		t.Errorf("the help is:\n%s", help)
	}
}

// leastRedisACL is the rule in docs/operating.md, for any name.
const leastRedisACL = "~{*}:* +eval +evalsha +time +get +set +exists +type +unlink +rename +hset +hdel +hlen"

// What the same page adds for a cluster, and asks of the sentinels.
const (
	leastClusterACL  = leastRedisACL + " +cluster|slots +asking"
	leastSentinelACL = "&+switch-master &+replica-reconf-done +subscribe +sentinel|get-master-addr-by-name +sentinel|sentinels"
)

func withTriangle(t *testing.T) *harness.Deployment {
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ a b", "+ b c", "+ c a")...)
	return d
}

func TestSecuredRedis(t *testing.T) {
	t.Parallel()
	server, client := harness.NewCertificate(t, "redis"), harness.NewCertificate(t, "app")
	address := harness.StartRedisServer(t, "tls-port", fmt.Sprintf(`
tls-cert-file %s
tls-key-file %s
tls-ca-cert-file %s
user default off
user app on >%[4]s %s
user reader on >%[4]s ~* +get
`, server.Cert, server.Key, client.Cert, secret, leastRedisACL))
	d := withTriangle(t)
	anonymous := login{}.with("--redis", "rediss://app@"+address, "--redis-ca", server.Cert).withEnv("COPPICE_REDIS_PASSWORD=" + secret)
	right := anonymous.with("--redis-cert", client.Cert, "--redis-key", client.Key)

	right.withEnv("COPPICE_REDIS_PASSWORD="+wrongSecret).fails(t, d, address, "password")
	right.with("--redis", "rediss://reader@"+address).fails(t, d, address, "permission", "evalsha")
	right.with("--redis-ca", client.Cert).fails(t, d, address, "not trusted")
	anonymous.fails(t, d, address, "client certificate")
	right.works(t, d, 3)
	equal(t, "mentions of the policy", strings.Count(right.run(t, d, 0).Stderr(), "cannot read Redis's eviction policy"), 1)
	d.Send(text("- a b", "- b c")...)
	right.works(t, d, 1)
}

func TestUntilEndGivesUpOnAWrongRedisAddress(t *testing.T) {
	if !harness.Real() {
		t.Skip("waits out the processor's patience, so only in a run on real servers")
	}
	t.Parallel()
	d := withTriangle(t)
	proxy := d.ProxyRedis()
	proxy.SetDown(true)
	contains(t, d.Start("--until-end").Expect(1).Stderr(), "check --redis")
}

func TestRedisSentinelFailsOver(t *testing.T) {
	t.Parallel()
	const auth = "requirepass " + secret + "\nmasterauth " + secret + "\nrepl-diskless-sync-delay 0\nuser app on >" + secret + " " + leastRedisACL + "\n"
	master := harness.StartRedisServer(t, "port", auth)
	hostPort := strings.Replace(master, ":", " ", 1)
	replica := harness.StartRedisServer(t, "port", auth+"replicaof "+hostPort)
	sentinel := harness.StartRedisServer(t, "port", "sentinel monitor main "+hostPort+" 1\nsentinel auth-pass main "+secret+
		"\nuser admin on >"+secret+" &* +@all\nuser default on >"+secret+" resetchannels "+leastSentinelACL, "--sentinel")

	d := harness.NewOn(t, harness.Servers{Brokers: harness.Shared().Brokers, RedisURL: "redis://:" + secret + "@" + replica})
	_, f := prepare(d)
	password := writeFile(t, "password", secret)
	p := d.Start("--redis", "redis+sentinel://app@"+sentinel+"/main", "--redis-password-file", password, "--redis-sentinel-password-file", password)
	p.AwaitEvents(f.send(100))
	control := redis.NewSentinelClient(&redis.Options{Addr: sentinel, Username: "admin", Password: secret})
	defer control.Close()
	p.Await(func() error { return control.Failover(t.Context(), "main").Err() })
	p.Await(func() error {
		now, err := control.GetMasterAddrByName(t.Context(), "main").Result()
		if err == nil && net.JoinHostPort(now[0], now[1]) != replica {
			err = errors.New("the replica is not yet the master")
		}
		return err
	})
	p.AwaitEvents(f.send(100))
	f.audit(t)
}

func TestRedisCluster(t *testing.T) {
	t.Parallel()
	var addresses []string
	var nodes []*redis.Client
	_, bus, _ := net.SplitHostPort(harness.FreeAddress(t))
	for i := range 2 {
		_, ownBus, _ := net.SplitHostPort(harness.FreeAddress(t))
		if i == 0 {
			ownBus = bus
		}
		addresses = append(addresses, harness.StartRedisServer(t, "port", fmt.Sprintf(
			"cluster-enabled yes\ncluster-port %s\nuser app on >%[2]s %s\nuser single on >%[2]s %[4]s", ownBus, secret, leastClusterACL, leastRedisACL)))
		nodes = append(nodes, redis.NewClient(&redis.Options{Addr: addresses[i]}))
		defer nodes[i].Close()
		harness.Must(t, nodes[i].ClusterAddSlotsRange(t.Context(), i*8192, i*8192+8191).Err())
	}
	host, port, _ := net.SplitHostPort(addresses[0])
	harness.Must(t, nodes[1].Do(t.Context(), "cluster", "meet", host, port, bus).Err())
	for _, node := range nodes {
		harness.Eventually(t, func() error {
			if info := node.ClusterInfo(t.Context()).Val(); !strings.Contains(info, "cluster_state:ok") {
				return errors.New(info)
			}
			return nil
		})
	}

	d := withTriangle(t)
	holder := nodes[0].ClusterKeySlot(t.Context(), d.Key("colours")).Val() / 8192
	login{}.with("--redis", "redis://"+addresses[1-holder]).fails(t, d, "redis+cluster://")
	as := func(user string) login {
		return login{}.with("--redis", "redis+cluster://"+user+"@"+addresses[1-holder]).withEnv("COPPICE_REDIS_PASSWORD=" + secret)
	}
	as("single").fails(t, d, "permission", "'cluster|")
	as("app").works(t, d, 3)
	equal(t, "vertices in Redis", nodes[holder].HLen(t.Context(), d.Key("colours")).Val(), 3)

	harness.Must(t, nodes[holder].ConfigSet(t.Context(), "maxmemory-policy", "allkeys-lfu").Err())
	contains(t, login{}.with("--redis", "redis+cluster://"+addresses[1-holder]).run(t, d, 0).Stderr(), "maxmemory-policy allkeys-lfu")
}
