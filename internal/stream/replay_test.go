package stream

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"coppice/internal/event/graphfile"
	"coppice/internal/output"
)

func replayText(t *testing.T, text string, o ReplayOptions) (output.Summary, error) {
	t.Helper()
	source, err := graphfile.New(strings.NewReader(text), "text", graphfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	o.Engine = testEngine
	return Replay(t.Context(), source, o)
}

func TestReplayPublishesNetChangesOfExactEpochs(t *testing.T) {
	const text = "+ a b\n- a b\n" + "+ b c\n+ b c\n" + "- b c\n"
	var changes bytes.Buffer
	summary, err := replayText(t, text, ReplayOptions{Batch: 2, Changes: &changes})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for line := range bytes.Lines(changes.Bytes()) {
		var change struct {
			Topic, Key string
			Value      *struct{ Epoch json.Number }
		}
		if err := json.Unmarshal(line, &change); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		epoch := "gone"
		if change.Value != nil {
			epoch = change.Value.Epoch.String()
		}
		got = append(got, change.Topic+" "+change.Key+" "+epoch)
	}
	want := []string{
		"colours b 2", "colours b gone", "colours c 2", "colours c gone", "epochs 0 1", "epochs 0 2", "epochs 0 3",
		`orientation ["b","c"] 2`, `orientation ["b","c"] gone`,
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	if summary.Events != 5 || summary.Ignored != 1 || summary.Ends != (output.Ends{Orientation: 2, Colours: 4}) {
		t.Errorf("summary is %+v", summary)
	}
	if quiet, err := replayText(t, text, ReplayOptions{Batch: 2}); err != nil || !reflect.DeepEqual(quiet, summary) {
		t.Errorf("without changes, the summary is %+v, %v", quiet, err)
	}
}

func TestReplayFinalState(t *testing.T) {
	var final bytes.Buffer
	if _, err := replayText(t, "+ a b\n+ b c\n+ c a\n", ReplayOptions{Batch: 10, Final: &final}); err != nil {
		t.Fatal(err)
	}
	edges, colours, implicit := 0, map[int]bool{}, map[string]bool{}
	for line := range bytes.Lines(final.Bytes()) {
		var item struct {
			published
			Implicit string
		}
		if err := json.Unmarshal(line, &item); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		if item.Vertex == "" {
			edges++
		} else {
			colours[item.Colour], implicit[item.Implicit] = true, true
		}
	}
	if edges != 3 || len(colours) != 3 || len(implicit) != 3 || !strings.Contains(final.String(), `"witness":true`) {
		t.Errorf("a triangle ends as:\n%s", &final)
	}
}

func TestReplayBadLine(t *testing.T) {
	const text = "+ a b\n+ b c\n+ lonely\n+ c d\n"
	_, err := replayText(t, text, ReplayOptions{Batch: 10})
	if bad, ok := errors.AsType[*graphfile.LineError](err); !ok || bad.Line != 3 {
		t.Errorf("got %v, want an error at line 3", err)
	}
	s, err := replayText(t, text, ReplayOptions{Batch: 10, OnBadLine: func(*graphfile.LineError) {}})
	if err != nil || s.Events != 4 || s.Rejected != 1 || s.Edges != 3 {
		t.Errorf("skipping it gave %+v, %v", s, err)
	}
}
