//go:build unix

package integration

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	"coppice/integration/harness"
)

// tool returns the path of a program that make test-deploy provides.
func tool(t *testing.T, name string) string {
	t.Helper()
	folder := os.Getenv("COPPICE_TEST_TOOLS")
	if folder == "" {
		t.Skip("needs COPPICE_TEST_TOOLS, which make test-deploy sets")
	}
	return filepath.Join(folder, name)
}

func TestDeployedAlertsFireAndClear(t *testing.T) {
	t.Parallel()
	cases := harness.Path(t, "deploy/alerts_test.yml")
	harness.Run(t, tool(t, "promtool"), "test", "rules", cases)
	for _, alert := range regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(contentOf(t, "deploy/alerts.yml"), -1) {
		contains(t, contentOf(t, "deploy/alerts_test.yml"), `"`+alert[1]+`"`)
	}
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(harness.Path(t, path))
	harness.Must(t, err)
	return string(content)
}

func TestDeployedQueriesAreAnsweredFromARealScrape(t *testing.T) {
	t.Parallel()
	prometheus, d, address := tool(t, "prometheus"), harness.New(t), harness.FreeAddress(t)
	d.CreateInputs(1)
	d.Send(churn(1, 100)...)
	config := fmt.Sprintf("scrape_configs: [{job_name: coppice, scrape_interval: 1s, static_configs: [{targets: [%q]}]}]", strings.TrimPrefix(d.Start().URL(), "http://"))
	server := harness.StartDaemon(t, prometheus, "--config.file", writeFile(t, "prometheus.yml", config), "--web.listen-address", address, "--storage.tsdb.path", t.TempDir())

	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	harness.Must(t, json.Unmarshal([]byte(contentOf(t, "deploy/dashboard.json")), &dashboard))
	queries := regexp.MustCompile(`coppice_\w+`).FindAllString(contentOf(t, "deploy/alerts.yml")+contentOf(t, "deploy/dashboard.json"), -1)
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, strings.NewReplacer("$job", "coppice", "$__rate_interval", "1m").Replace(target.Expr))
		}
	}
	for _, query := range queries {
		server.Await(func() error {
			response, err := http.Get("http://" + address + "/api/v1/query?query=" + url.QueryEscape(query))
			if err != nil {
				return err
			}
			defer response.Body.Close()
			var answer struct{ Data struct{ Result []any } }
			if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || len(answer.Data.Result) == 0 {
				return fmt.Errorf("%s gives nothing, with status %d", query, response.StatusCode)
			}
			return nil
		})
	}
}

func TestDeployedComposeTakesOtherImages(t *testing.T) {
	t.Parallel()
	var mirrors []string
	for _, image := range []string{"KAFKA", "REDIS", "GO", "RUNTIME"} {
		mirrors = append(mirrors, image+"_IMAGE=mirror.example/"+strings.ToLower(image))
	}
	args := []string{tool(t, "docker-compose"), "--file", harness.Path(t, "docker-compose.yml"), "--profile", "test", "config"}
	contains(t, harness.Run(t, args...).Stdout(), "image: apache/kafka:")
	contains(t, harness.Command{Args: args, Env: mirrors}.Start(t).Expect(0).Stdout(),
		"image: mirror.example/kafka", "image: mirror.example/redis", "GO_IMAGE: mirror.example/go", "RUNTIME_IMAGE: mirror.example/runtime")
}

// Only the addresses and the folder differ from the container's.
func TestDeployedKafkaEnvironmentStartsABroker(t *testing.T) {
	t.Parallel()
	if !harness.Real() {
		t.Skip("needs Apache Kafka")
	}
	internal, host, controller := harness.FreeAddress(t), harness.FreeAddress(t), harness.FreeAddress(t)
	local := strings.NewReplacer("kafka:19092", internal, "//:19092", "//"+internal, "127.0.0.1:9092", host, "//:9092", "//"+host,
		"localhost:9093", controller, "/var/lib/kafka/data", t.TempDir())
	var variables []string
	for name, value := range loadCompose(t).Services["kafka"].Environment {
		if variables = append(variables, name+"="+local.Replace(*value)); strings.Contains(local.Replace(*value), "//:") {
			t.Fatalf("%s would listen beyond loopback", name)
		}
	}
	harness.StartKafkaAsTheImageDoes(t, variables)
	d := onBrokers(t, internal)
	d.CreateInputs(1)
	d.Send(churn(1, 100)...)
	d.Drain()
	equal(t, "events", d.Audit().Last.Events, 100)
}

func TestDeployedChartRendersFlagsThatAreAccepted(t *testing.T) {
	t.Parallel()
	helm, chart := tool(t, "helm"), harness.Path(t, "deploy/helm/coppice")
	values := writeFile(t, "values.yaml", `{image: coppice, brokers: "a:9092,b:9092", redis: "redis://r:6379", secret: s, secretKeys: [http-token, redis-password],
 flags: {max-edges: 20000000, window: 7d, kafka-tls: true, fields: "u=a,v=b"}}`)
	harness.Run(t, helm, "lint", "--strict", chart, "--values", values)
	contains(t, harness.Command{Args: []string{helm, "template", chart}}.Start(t).Expect(1).Stderr(), "set ")

	var set struct {
		Spec struct {
			Template struct {
				Spec struct {
					Containers []struct {
						Command, Args []string
						Probe         struct {
							Get struct{ Path string } `yaml:"httpGet"`
						} `yaml:"readinessProbe"`
					}
					Volumes []any
				}
			}
		}
	}
	rendered := harness.Run(t, helm, "template", "graph", chart, "--values", values, "--show-only", "templates/statefulset.yaml").Stdout()
	harness.Must(t, yaml.Unmarshal([]byte(rendered), &set))
	pod := set.Spec.Template.Spec
	equal(t, "volumes of secrets", len(pod.Volumes), 1)
	contains(t, strings.Join(pod.Containers[0].Args, " "), "--max-edges=20000000", "--redis-password-file=")
	accepts(t, append(pod.Containers[0].Command, pod.Containers[0].Args...), nil)
	equal(t, "the readiness probe", pod.Containers[0].Probe.Get.Path, standbyProbe)
}

const standbyProbe = "/readyz?standby=true"

func TestAWarmStandbyLetsARollingUpdateGoOn(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	holder := d.Start().AwaitReady()
	standby := d.StartAnother().AwaitHealth("status", "standby")
	standby.Await(func() error {
		if status, body := standby.Fetch(standbyProbe); status != http.StatusOK {
			return fmt.Errorf("the probe gets %d: %s", status, body)
		}
		return nil
	})
	equal(t, "the standby's plain readiness", standby.Get("/readyz", nil), http.StatusServiceUnavailable)
	equal(t, "the holder's probe", holder.Get(standbyProbe, nil), http.StatusOK)
}
