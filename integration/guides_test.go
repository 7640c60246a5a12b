package integration

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"coppice/integration/harness"
)

// A guideStep is a command in a guide's console block, and what the page shows below it, or a file
// that the reader saves. docs/development.md has the convention.
type guideStep struct {
	line           int
	command, shown string
	needs          []string
	file           string // if set, there is no command, and shown is the file's text
}

var (
	// onlyReads matches the commands that can be repeated until the processor has caught up.
	onlyReads = regexp.MustCompile(`^(curl|redis-cli|kcat -C|processor (health|verify))\b`)
	// variesByRun matches epoch numbers and times.
	variesByRun = regexp.MustCompile(`("epoch":|"since":|epochs +)\d+|\d+\.\d+( s)\b`)
	hereDoc     = regexp.MustCompile(`<<'?EOF\b`)
)

func TestGuidesPrintWhatTheyShow(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob(harness.Path(t, "docs/guides/*.md"))
	harness.Must(t, err)
	guides := 0
	for _, page := range pages {
		steps, err := guideSteps(readPage(t, page))
		if err != nil {
			t.Fatalf("%s: %v", page, err)
		}
		if len(steps) > 0 {
			guides++
			t.Run(filepath.Base(page), func(t *testing.T) {
				t.Parallel()
				followGuide(t, steps)
			})
		}
	}
	if guides == 0 {
		t.Error("no guide has a console block")
	}
}

func followGuide(t *testing.T, steps []guideStep) {
	shell := harness.NewShell(t)
	var background []*harness.Process
	for _, step := range steps {
		program, inBackground := strings.CutSuffix(step.command, " &\n")
		switch missing := step.missingTool(); {
		case missing != "":
			t.Logf("line %d is left out: it needs %s", step.line, missing)
		case step.file != "":
			shell.Save(step.file, step.shown)
		case inBackground:
			background = append(background, shell.Start("exec "+program))
		case onlyReads.MatchString(step.command):
			harness.Eventually(t, func() error { return step.run(shell) })
		default:
			harness.Must(t, step.run(shell))
		}
	}
	for _, p := range background {
		p.Stop()
	}
}

func (s guideStep) missingTool() string {
	for _, tool := range s.needs {
		if _, err := exec.LookPath(tool); err != nil {
			return tool
		}
	}
	return ""
}

func (s guideStep) run(shell *harness.Shell) error {
	stdout, stderr, code := shell.Run(s.command)
	if code != 0 || !showsOutput(s.shown, stdout) {
		return fmt.Errorf("line %d: %sexited with %d and printed:\n%s\nthe page shows:\n%s\nstandard error:\n%s",
			s.line, s.command, code, stdout, s.shown, stderr)
	}
	return nil
}

// showsOutput reports whether the lines on a page stand for what was printed.
func showsOutput(shown, printed string) bool {
	steady := func(text string) string { return variesByRun.ReplaceAllString(text, "${1}N${2}") }
	var pattern strings.Builder
	for line := range strings.Lines(steady(shown)) {
		if line == "...\n" {
			pattern.WriteString(`(.*\n)*`)
		} else {
			pattern.WriteString(strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, `.*`))
		}
	}
	if printed != "" && !strings.HasSuffix(printed, "\n") {
		printed += "\n"
	}
	return regexp.MustCompile(`^` + pattern.String() + `$`).MatchString(steady(printed))
}

// guideSteps returns a page's commands and files, in order.
func guideSteps(page []pageLine) (steps []guideStep, err error) {
	first := 0 // the index of the present block's first step
	for _, line := range page {
		language, mark, _ := strings.Cut(line.block, " ")
		if name, isFile := strings.CutPrefix(mark, "file="); isFile {
			if len(steps) == first {
				steps = append(steps, guideStep{line: line.number, file: name})
			}
			steps[first].shown += line.text + "\n"
			continue
		}
		if language != "console" {
			first = len(steps)
			continue
		}
		tools, marked := strings.CutPrefix(mark, "needs=")
		command, prompted := strings.CutPrefix(line.text, "$ ")
		switch last := len(steps) - 1; {
		case mark != "" && !marked:
			return nil, fmt.Errorf("line %d: the block's mark %q is not needs=TOOL,TOOL", line.number, mark)
		case last >= first && steps[last].unfinished():
			steps[last].command += line.text + "\n"
		case prompted:
			needs := strings.FieldsFunc(tools, func(r rune) bool { return r == ',' })
			steps = append(steps, guideStep{line: line.number, command: command + "\n", needs: needs})
		case last >= first:
			steps[last].shown += line.text + "\n"
		default:
			return nil, fmt.Errorf("line %d: a console block starts with a command, after \"$ \"", line.number)
		}
	}
	return steps, nil
}

func (s guideStep) unfinished() bool {
	if hereDoc.MatchString(s.command) {
		return !strings.HasSuffix(s.command, "\nEOF\n")
	}
	return strings.HasSuffix(s.command, "\\\n") || strings.HasSuffix(s.command, "|\n")
}

func TestGuidesAreHeldToEveryLineTheyShow(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		shown, printed string
		want           bool
	}{
		{"a\n...\nd\n", "a\nb\nc\nd\n", true},
		{"a...d\n", "abcd", true},
		{"5 in 0.00 s, \"epoch\":1\n", "5 in 1.25 s, \"epoch\":12\n", true},
		{"5 in 0.00 s\n", "6 in 0.00 s\n", false},
		{"a...d\n", "a\nd\n", false},
		{"a.c\n", "abc\n", false},
		{"a\n", "a\nb\n", false},
		{"a\n", "", false},
		{"", "a\n", false},
	} {
		equal(t, fmt.Sprintf("%q stands for %q", c.shown, c.printed), showsOutput(c.shown, c.printed), c.want)
	}
}
