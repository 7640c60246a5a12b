package integration

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"

	"coppice/integration/harness"
)

// These tests start no container. They hold docker-compose.yml against the
// Compose specification, the Dockerfile and the binaries.

func loadCompose(t *testing.T) *types.Project {
	t.Helper()
	project, err := loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir:  harness.Path(t, "."),
		ConfigFiles: types.ToConfigFiles([]string{harness.Path(t, "docker-compose.yml")}),
	}, loader.WithProfiles([]string{"test"}))
	harness.Must(t, err)
	return project
}

// accepts has a binary parse a command line, and each variable as its flag.
// With --help it does nothing else.
func accepts(t *testing.T, args []string, variables types.MappingWithEquals) {
	t.Helper()
	args = slices.Clone(args)
	for name, value := range variables {
		flag, ours := strings.CutPrefix(name, "COPPICE_")
		if !ours {
			t.Errorf("%s means nothing to %s", name, args[0])
		}
		args = append(args, "--"+strings.ToLower(strings.ReplaceAll(flag, "_", "-"))+"="+*value)
	}
	usage := harness.Run(t, append(args, "--help")...).Stdout()
	contains(t, usage, "Usage:\n  "+args[0]+" "+args[1]+" ")
}

func TestComposeCommandsAndVariablesAreAccepted(t *testing.T) {
	t.Parallel()
	services := loadCompose(t).Services
	processor, producer := services["processor"], services["producer"]
	accepts(t, processor.Command, processor.Environment)
	accepts(t, processor.HealthCheck.Test[1:], nil)
	accepts(t, producer.Command, producer.Environment)

	generated := harness.Run(t, slices.Concat(producer.Command, []string{"--stdout", "--events", "10"})...).Stdout()
	equal(t, "events generated", modelOf(generated).Events, 10)
}

func TestEveryImageCanBeReplaced(t *testing.T) {
	t.Parallel()
	for file, pattern := range map[string]string{"Dockerfile": `(?m)^FROM (\S+)`, "docker-compose.yml": `image: (\S+)`} {
		content, err := os.ReadFile(harness.Path(t, file))
		harness.Must(t, err)
		images := regexp.MustCompile(pattern).FindAllStringSubmatch(string(content), -1)
		for _, image := range images {
			if !regexp.MustCompile(`^\$\{\w+_IMAGE\b`).MatchString(image[1]) && !strings.Contains(string(content), " AS "+image[1]+"\n") {
				t.Errorf("%s names the image %s with no variable", file, image[1])
			}
		}
		equal(t, "whether "+file+" has images", len(images) >= 2, true)
	}
}

func TestComposeServicesFitTogether(t *testing.T) {
	t.Parallel()
	services := loadCompose(t).Services
	variable := func(service, name string) string {
		value := services[service].Environment[name]
		if value == nil {
			t.Fatalf("%s has no %s", service, name)
		}
		return *value
	}
	brokers := variable("processor", "COPPICE_BROKERS")
	contains(t, variable("kafka", "KAFKA_ADVERTISED_LISTENERS"), "://"+brokers+",")
	equal(t, "the producer's brokers", variable("producer", "COPPICE_BROKERS"), brokers)
	equal(t, "the suite's brokers", variable("integration", "COPPICE_TEST_BROKERS"), brokers)
	equal(t, "the suite's Redis", variable("integration", "COPPICE_TEST_REDIS"), variable("processor", "COPPICE_REDIS"))
	equal(t, "the state volume", services["processor"].Volumes[0].Target, variable("processor", "COPPICE_STATE_DIR"))
	equal(t, "the suite's profiles", strings.Join(services["integration"].Profiles, " "), "test")

	dockerfile, err := os.ReadFile(harness.Path(t, "Dockerfile"))
	harness.Must(t, err)
	for name, service := range services {
		for _, port := range service.Ports {
			equal(t, name+" is published on", port.HostIP, "127.0.0.1")
		}
		for needed := range service.DependsOn {
			if services[needed].HealthCheck == nil {
				t.Errorf("%s waits for %s, which has no health check", name, needed)
			}
		}
		if b := service.Build; b != nil && !regexp.MustCompile(`(?m)^FROM \S+ AS `+b.Target+`$`).Match(dockerfile) {
			t.Errorf("%s is built from stage %q, which the Dockerfile lacks", name, b.Target)
		}
	}
}
