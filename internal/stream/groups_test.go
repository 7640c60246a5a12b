package stream

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// clique sends every edge among some one-letter vertices, with + or -.
func (r *rig) clique(op, vertices string) {
	var records []string
	for v := range vertices {
		for u := range v {
			e := [2]string{vertices[u : u+1], vertices[v : v+1]}
			if records, r.edges[e] = append(records, op+" "+e[0]+" "+e[1]), true; op == "-" {
				delete(r.edges, e)
			}
		}
	}
	r.send(testInput, records...)
}

// wantGroups checks the records that stand, and how many there have been.
func (r *rig) wantGroups(summary output.Summary, want string, records int) {
	r.Helper()
	standing, all := map[string]string{}, r.records(testOutput.groups)
	for _, record := range all {
		if delete(standing, string(record.Key)); record.Value != nil {
			g, err := output.ParseGroup(record.Key, record.Value)
			r.must(err)
			standing[g.ID] = g.ID + "=" + strings.Join(g.Vertices, "")
		}
	}
	if got := strings.Join(slices.Sorted(maps.Values(standing)), " "); got != want || len(all) != records {
		r.Fatalf("%d records add up to %q, want %d and %q", len(all), got, records, want)
	}
	if summary.GroupsEnd != all[len(all)-1].Offset+1 || r.config.Groups > 0 && (*summary.Groups != len(standing) || summary.GroupsEpoch != summary.Epoch) {
		r.Fatalf("the summary is %s", summary.Encode())
	}
}

func TestGroupsOutlastRestartsAndChangesOfK(t *testing.T) {
	r := newRig(t)
	r.config.Groups = 2
	r.clique("+", "abcdefg")
	r.clique("+", "vwxyz")
	first := r.runUntilEnd()
	r.wantGroups(first, "g1=abcdefg g2=vwxyz", 2)
	if again := r.runUntilEnd(); again.Epoch != first.Epoch || again.GroupsEpoch != first.Epoch {
		t.Errorf("a restart has gone from epoch %d to %s", first.Epoch, again.Encode())
	}
	r.config.StateDir = t.TempDir()
	r.clique("+", "uvwxyz")
	r.wantGroups(r.runUntilEnd(), "g1=abcdefg g2=uvwxyz", 3)
	r.config.Groups = 3
	r.wantGroups(r.runUntilEnd(), "g1=abcdefg", 4)
	r.config.Groups = 0
	r.wantGroups(r.runUntilEnd(), "", 5)
	r.wantGroups(r.runUntilEnd(), "", 5)
	r.config.Groups = 3
	r.wantGroups(r.runUntilEnd(), "g3=abcdefg", 6)

	_, err := r.admin.DeleteTopic(r.ctx, testOutput.groups.Topic)
	r.must(err)
	r.wantGroups(r.runUntilEnd(), "g4=abcdefg", 1)
}

func TestGroupsBecomeExactOnceTheStreamIsIdle(t *testing.T) {
	r := newRig(t)
	r.config.Groups = 4
	s := r.start()
	for range 3 {
		r.churn(2000)
		status := r.await(s, "exact groups", func(s Status) bool {
			return s.Ready && s.Summary.Events == r.events && s.Summary.GroupsEpoch == s.Summary.Epoch
		})
		answer, err := s.Groups()
		if r.must(err); len(answer.Groups) != 1 || answer.Groups[0].ID != "g1" || answer.Groups[0].Edges != len(r.edges) || answer.Epoch != status.Summary.Epoch {
			t.Fatalf("at epoch %d, with %d edges, the groups are %+v", status.Summary.Epoch, len(r.edges), answer)
		}
	}
	scale, err := s.Scale(r.ctx)
	if r.must(err); len(scale.Levels) < 5 || fmt.Sprint(scale.Levels[0]) != "{3 1 80 80}" && fmt.Sprint(scale.Levels[0]) != "{4 1 80 80}" {
		t.Errorf("the scale is %v", scale)
	}
}

func TestWithoutGroupsThereIsNoTopicAndNoField(t *testing.T) {
	r := newRig(t)
	r.clique("+", "abcdefg")
	summary := r.runUntilEnd()
	topic, err := r.kafka.Lookup(r.ctx, testOutput.groups.Topic)
	if r.must(err); topic.Partitions > 0 || strings.Contains(string(summary.Encode()), "groups") {
		t.Errorf("the topic has %d partitions, and the summary is %s", topic.Partitions, summary.Encode())
	}
}

func TestAnotherProgramsTopicOfGroupsIsLeftAlone(t *testing.T) {
	r := newRig(t)
	var batch kafka.Batch
	batch.Add([]byte("admins"), []byte(`{"members":["alice"]}`))
	r.write(testOutput.groups, &batch)
	r.config.Groups = 2
	_, err := r.tryUntilEnd()
	r.wantError(err, "t.groups", "needs that topic to itself")
}
