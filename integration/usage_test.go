package integration

import (
	"net"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

func TestExitCodesAndTheirMessages(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		line    string
		code    int
		message string
	}{
		{"processor juggle", 2, "juggle"},
		{"processor replay", 2, "--help"},
		{"processor replay - --juggle", 2, "--juggle"},
		{"processor replay - --slack -1", 2, "slack"},
		{"processor replay - --batch 0", 2, "--batch"},
		{"processor replay - --engine juggle", 2, "certified"},
		{"processor replay - --engine fractional --epsilon 0", 2, "--epsilon"},
		{"processor replay - --engine fractional --epsilon 1", 2, "--epsilon"},
		{"processor replay - --engine surplus --epsilon NaN", 2, "--epsilon"},
		{"processor replay - --engine surplus --gamma 0", 2, "--gamma"},
		{"processor replay - --engine surplus --gamma 1", 2, "--gamma"},
		{"processor replay - --engine surplus --gamma -1", 2, "--gamma"},
		{"processor replay - --engine fractional --gamma 4194305", 2, "--gamma"},
		{"processor replay - --engine fractional --gamma juggle", 2, "paper"},
		{"processor replay - --engine acyclic --alpha-max 0", 2, "--alpha-max"},
		{"processor replay - --engine acyclic --alpha-max 30001", 2, "--alpha-max"},
		{"processor replay - --epsilon 0.25", 2, "--epsilon is for fractional and surplus"},
		{"processor bench - --engine acyclic --gamma paper", 2, "--gamma is for fractional and surplus"},
		{"processor demo --engine fractional --alpha-max 3", 2, "--alpha-max is for surplus and acyclic"},
		{"processor run --engine surplus --slack 1", 2, "--slack is for certified"},
		{"processor replay - --format juggle", 2, "juggle"},
		{"processor replay absent.txt", 1, "absent.txt"},
		{"processor bench absent.txt", 1, "absent.txt"},
		{"processor demo absent.txt --http 127.0.0.1:0", 1, "absent.txt"},
		{"processor run --http 127.0.0.1:0", 2, "--embedded"},
		{"producer send", 2, "--help"},
		{"producer generate juggle --stdout", 2, "mesh"},
	} {
		t.Run(c.line, func(t *testing.T) {
			p := harness.Command{Args: strings.Fields(c.line)}.Start(t).Expect(c.code)
			contains(t, p.Stderr(), c.message)
			equal(t, "standard output", p.Stdout(), "")
		})
	}
}

func TestHelpAndVersionGoToStandardOutput(t *testing.T) {
	t.Parallel()
	contains(t, harness.Run(t, "processor", "--help").Stdout(), "demo", "run", "replay", "bench")
	contains(t, harness.Run(t, "producer", "--help").Stdout(), "send", "generate")
	contains(t, harness.Run(t, "processor", "--version").Stdout(), "processor")
}

func TestAFlagOverridesItsVariable(t *testing.T) {
	t.Parallel()
	replay := func(batch string, flags ...string) *harness.Process {
		return harness.Command{
			Args:  append([]string{"processor", "replay", "-"}, flags...),
			Env:   []string{"COPPICE_JSON=true", "COPPICE_BATCH=" + batch},
			Stdin: strings.NewReader("1 2\n2 3\n3 4\n4 5\n"),
		}.Start(t)
	}
	var summary audit.Summary
	replay("1").Expect(0).Decode(&summary)
	equal(t, "epochs by the variable", summary.Epoch, 4)
	replay("1", "--batch", "2").Expect(0).Decode(&summary)
	equal(t, "epochs by the flag", summary.Epoch, 2)
	contains(t, replay("many").Expect(2).Stderr(), "COPPICE_BATCH")
}

func TestAVariableThatTheEngineCannotUseIsWrongUsage(t *testing.T) {
	t.Parallel()
	command := harness.Command{Args: []string{"processor", "replay", "-", "--engine", "acyclic"}, Env: []string{"COPPICE_SLACK=1"}}
	contains(t, command.Start(t).Expect(2).Stderr(), "--slack is for certified", "COPPICE_SLACK")
}

func TestVariablesAloneConfigureRun(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Inputs = []string{d.Topic("north"), d.Topic("south")}
	d.CreateInputs(1)
	d.Send(spread(churn(1, 100), d.Inputs)...)
	harness.Command{Args: []string{"processor", "run"}, Env: []string{
		"COPPICE_NAME=" + d.Name,
		"COPPICE_BROKERS=" + strings.Join(d.Brokers, ","),
		"COPPICE_REDIS=" + d.RedisURL,
		"COPPICE_INPUT=" + strings.Join(d.Inputs, ","),
		"COPPICE_STATE_DIR=" + d.StateDir,
		"COPPICE_HTTP=127.0.0.1:0",
		"COPPICE_UNTIL_END=true",
	}}.Start(t).Expect(0)
	equal(t, "events", d.Audit().Last.Events, 100)
	harness.Must(t, hasCheckpoint(d.StateDir))
}

func TestEveryCommandHasAnExampleAndCompletes(t *testing.T) {
	t.Parallel()
	for binary, commands := range map[string]string{"processor": "demo run replay bench verify health", "producer": "send generate"} {
		completions := harness.Run(t, binary, "__complete", "").Stdout()
		for command := range strings.FieldsSeq(commands) {
			contains(t, harness.Run(t, binary, command, "--help").Stdout(), "Examples:")
			contains(t, completions, command+"\t")
		}
		contains(t, harness.Run(t, binary, "completion", "bash").Stdout(), "__start_"+binary)
	}
	contains(t, harness.Run(t, "processor", "__complete", "replay", "--engine", "").Stdout(), "certified", "acyclic")
}

func TestAPortInUseIsExplained(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	defer taken.Close()
	contains(t, harness.New(t).Start("--http", taken.Addr().String()).Expect(1).Stderr(), "is taken", "--http")
}
