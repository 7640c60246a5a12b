//go:build unix

package integration

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
	"coppice/internal/oracle"
)

// A reading of NAME.groups that shares no code with the processor.

type groupRecord struct {
	Group     string   `json:"group"`
	Size      int      `json:"size"`
	Edges     int      `json:"edges"`
	Vertices  []string `json:"vertices"`
	Truncated bool     `json:"truncated,omitempty"`
	Since     int      `json:"since"`
	Epoch     int      `json:"epoch"`
}

// content leaves out what the graph alone does not decide.
func (g groupRecord) content() groupRecord {
	g.Group, g.Since, g.Epoch = "", 0, 0
	return g
}

type groupSummary struct {
	Epoch, Events, Groups int
	K                     int   `json:"groups_k"`
	GroupsEpoch           int   `json:"groups_epoch"`
	End                   int64 `json:"groups_end"`
	Ends                  struct{ Orientation int64 }
}

// groupHistory is what a partition of groups has said so far.
type groupHistory struct {
	standing map[string]groupRecord
	gone     map[string]bool
	records  int
	last     groupSummary
	// membersAt has the members after each epoch.
	membersAt map[int]map[string]string
}

// members gives each group's vertices, run together.
func (h *groupHistory) members() map[string]string {
	members := map[string]string{}
	for id, g := range h.standing {
		members[id] = strings.Join(g.Vertices, "")
	}
	return members
}

func (h *groupHistory) idOf(vertex string) string {
	for id, g := range h.standing {
		if slices.Contains(g.Vertices, vertex) {
			return id
		}
	}
	return "none"
}

// auditGroups checks every epoch of a shard that is at rest.
func auditGroups(t *testing.T, d *harness.Deployment, shard int32) *groupHistory {
	t.Helper()
	return checkGroups(t, d.Read(d.Topic("epochs"), shard), d.Read(d.Topic("orientation"), shard), d.Read(d.Topic("groups"), shard))
}

func checkGroups(t *testing.T, epochs, orientation, groups []audit.Record) *groupHistory {
	t.Helper()
	h := &groupHistory{standing: map[string]groupRecord{}, gone: map[string]bool{}, records: len(groups), membersAt: map[int]map[string]string{}}
	edges, graphs := map[string]bool{}, map[int][]string{}
	for _, r := range epochs {
		var s groupSummary
		harness.Must(t, json.Unmarshal(r.Value, &s))
		for ; len(orientation) > 0 && orientation[0].Offset < s.Ends.Orientation; orientation = orientation[1:] {
			if edges[string(orientation[0].Key)] = true; orientation[0].Value == nil {
				delete(edges, string(orientation[0].Key))
			}
		}
		graphs[s.Epoch] = slices.Collect(maps.Keys(edges))
		before := maps.Clone(h.standing)
		for ; len(groups) > 0 && groups[0].Offset < s.End; groups = groups[1:] {
			h.apply(t, s.Epoch, groups[0])
		}
		h.checkHeirs(t, s.Epoch, before)
		got := []groupRecord{}
		for _, g := range h.standing {
			got = append(got, g.content())
		}
		slices.SortFunc(got, byVertices)
		if want := groupsAmong(t, graphs[s.GroupsEpoch], s.K); s.GroupsEpoch > s.Epoch || s.Groups != len(want) || !reflect.DeepEqual(got, want) {
			t.Fatalf("after %+v the groups are %v, want %v", s, got, want)
		}
		h.last, h.membersAt[s.Epoch] = s, h.members()
	}
	if len(groups) > 0 || h.last.K > 0 && h.last.GroupsEpoch != h.last.Epoch {
		t.Fatalf("the last epoch, %+v, leaves %d records over, or its groups are behind", h.last, len(groups))
	}
	return h
}

// apply checks that a record belongs to its epoch, and is news.
func (h *groupHistory) apply(t *testing.T, epoch int, r audit.Record) {
	t.Helper()
	id := string(r.Key)
	was, stood := h.standing[id]
	if h.gone[id] || was.Epoch == epoch || r.Value == nil && !stood {
		t.Fatalf("epoch %d repeats a record of %s, or uses the id again", epoch, id)
	}
	if r.Value == nil {
		delete(h.standing, id)
		h.gone[id] = true
		return
	}
	var g groupRecord
	harness.Must(t, json.Unmarshal(r.Value, &g))
	if !stood {
		was.Since = epoch
	}
	if g.Group != id || g.Epoch != epoch || g.Since != was.Since || reflect.DeepEqual(g.content(), was.content()) {
		t.Fatalf("epoch %d has the record %+v for %s, after %+v", epoch, g, id, was)
	}
	h.standing[id] = g
}

// checkHeirs checks that an old and a new group that overlap have one id, unless either has an overlap that is no smaller.
func (h *groupHistory) checkHeirs(t *testing.T, epoch int, before map[string]groupRecord) {
	t.Helper()
	overlap := func(old, heir string) (n int) {
		for _, v := range before[old].Vertices {
			if _, shared := slices.BinarySearch(h.standing[heir].Vertices, v); shared {
				n++
			}
		}
		return n
	}
	for old := range before {
		for heir := range h.standing {
			if n := overlap(old, heir); n > max(overlap(old, old), overlap(heir, heir)) || old == heir && n == 0 {
				t.Fatalf("in epoch %d the ids of %v went to %v", epoch, before, h.standing)
			}
		}
	}
}

func byVertices(a, b groupRecord) int { return slices.Compare(a.Vertices, b.Vertices) }

// groupsAmong takes the edges' keys, and a k that is 0 without --groups.
func groupsAmong(t *testing.T, keys []string, k int) []groupRecord {
	t.Helper()
	groups, numbers := []groupRecord{}, map[string]int{}
	if k == 0 {
		return groups
	}
	var names []string
	var edges []oracle.Edge
	for _, key := range keys {
		var ends audit.Pair
		harness.Must(t, json.Unmarshal([]byte(key), &ends))
		for _, name := range ends {
			if _, known := numbers[name]; !known {
				numbers[name], names = len(names), append(names, name)
			}
		}
		edges = append(edges, oracle.Edge{U: numbers[ends[0]], V: numbers[ends[1]]})
	}
	found, err := oracle.DenseGroups(t.Context(), edges, k)
	harness.Must(t, err)
	for _, g := range found {
		var ids []string
		for _, v := range g.Vertices {
			ids = append(ids, names[v])
		}
		slices.Sort(ids)
		groups = append(groups, groupRecord{Size: len(ids), Edges: g.Edges, Vertices: ids[:min(len(ids), 10_000)], Truncated: len(ids) > 10_000})
	}
	slices.SortFunc(groups, byVertices)
	return groups
}
