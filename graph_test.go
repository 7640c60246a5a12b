package coppice_test

import (
	"math"
	"os/exec"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"coppice"
)

func TestBadOptionsAreErrorsThatNameThem(t *testing.T) {
	for want, options := range map[string][]coppice.Option{
		"option 2 is nil":                   {coppice.Acyclic, nil},
		`unknown Engine "quick"`:            {coppice.Engine("quick")},
		`unknown Engine ""`:                 {coppice.Engine("")},
		"Slack must be 0 or more":           {coppice.Slack(-1)},
		"Slack is for certified":            {coppice.Slack(1), coppice.Surplus},
		"Epsilon is for fractional":         {coppice.Epsilon(0.5)},
		"Epsilon must be above 0":           {coppice.Fractional, coppice.Epsilon(math.NaN())},
		"and below 1":                       {coppice.Surplus, coppice.Epsilon(1)},
		"Gamma must be PaperGamma or":       {coppice.Fractional, coppice.Gamma(1)},
		"AlphaMax must be from 1":           {coppice.Acyclic, coppice.AlphaMax(0)},
		"AlphaMax is for surplus and acycl": {coppice.AlphaMax(3)},
		"Window must be a microsecond":      {coppice.Window(0)},
	} {
		if g, err := coppice.New(options...); g != nil || !mentions(err, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestExtremeOptionsWork(t *testing.T) {
	for _, options := range [][]coppice.Option{
		{coppice.Slack(math.MaxInt)},
		{coppice.Acyclic, coppice.AlphaMax(30_000)},
		{coppice.Surplus, coppice.AlphaMax(30_000)},
		{coppice.Fractional, coppice.Gamma(2), coppice.Epsilon(math.SmallestNonzeroFloat64)},
		{coppice.Surplus, coppice.Gamma(2), coppice.Epsilon(math.SmallestNonzeroFloat64)},
		{coppice.Fractional, coppice.Gamma(coppice.PaperGamma), coppice.Epsilon(0.99)},
	} {
		tr := newTrial(t, 1, 6, model{}, options...)
		for range 40 {
			tr.step()
		}
		audit(t, reload(t, tr.graph), &tr.model, 10)
	}
}

func TestBadIDsAreErrorsAndChangeNothing(t *testing.T) {
	g, longest := newGraph(t), strings.Repeat("x", 1024)
	insert(t, g, "a", longest)
	g.Commit()
	for id, want := range map[string]string{"": "empty", longest + "x": "1025 bytes", "a\xff": "not UTF-8", strings.Repeat("a", 1<<16+1): "limit"} {
		for _, update := range []func(u, v string) (bool, error){g.Insert, g.Delete} {
			for _, e := range []pair{{id, "a"}, {"new", id}, {id, id}} {
				applied, err := update(e[0], e[1])
				require(t, !applied && mentions(err, want), "got %t and %v, want %q", applied, err, want)
			}
		}
		_, err := g.DeleteVertex(id)
		_, explicit := g.Colour(id)
		_, implicit := g.ImplicitColour(id)
		require(t, mentions(err, want), "got %v, want %q", err, want)
		require(t, !explicit && !implicit && !g.Adjacent(id, "a") && g.Degree(id) == 0 && g.Out(id) == nil && g.Neighbours(id) == nil, "a bad id exists")
	}
	changes := g.Commit()
	require(t, reflect.DeepEqual(changes, coppice.Changes{Epoch: 2}) && g.Summary().Vertices == 2, "bad ids have changed %+v", changes)
}

func TestEveryMethodWorksFirstOnTheZeroGraph(t *testing.T) {
	for method := range reflect.TypeFor[*coppice.Graph]().Methods() {
		g := new(coppice.Graph)
		args := []reflect.Value{reflect.ValueOf(g)}
		for i := 1; i < method.Type.NumIn(); i++ {
			if args = append(args, reflect.New(method.Type.In(i)).Elem()); args[i].Kind() == reflect.String {
				args[i].SetString("a")
			}
		}
		method.Func.Call(args)
		audit(t, g, &model{}, 1)
		insert(t, g, "a", "b")
		require(t, reload(t, g).Summary().Engine == coppice.Certified && len(g.Commit().Placed) == 1, "after %s the graph is not the default one", method.Name)
	}
}

func TestAWindowNeedsAGoodTime(t *testing.T) {
	g := newGraph(t, coppice.Window(time.Minute))
	for _, now := range []time.Time{{}, start.AddDate(-3000, 0, 0), start.AddDate(1e6, 0, 0)} {
		require(t, mentions(g.Advance(now), "cannot advance"), "%v is taken", now)
	}
	_, err := reload(t, g).Insert("a", "b")
	require(t, mentions(err, "call Advance"), "an insert with no time gives %v", err)
	deleted, err := g.Delete("a", "b")
	require(t, !deleted && err == nil, "a delete with no time gives %t and %v", deleted, err)
	require(t, mentions(newGraph(t).Advance(start), "Window"), "a graph with no window advances")
}

func TestALoopMayChangeTheGraph(t *testing.T) {
	g := newGraph(t)
	for i := range 100 {
		insert(t, g, strconv.Itoa(i), strconv.Itoa(i*7%31))
	}
	edges, vertices := g.Edges(), g.Vertices()
	want := slices.Collect(edges)
	var got []coppice.Edge
	for e := range edges {
		got = append(got, e)
		_, _ = g.DeleteVertex(e.From)
		g.Commit()
		insert(t, g, "new"+e.From, "new"+e.To)
	}
	require(t, len(got) > 90 && slices.Equal(got, want), "the loop saw %v, want %v", got, want)
	for v := range vertices {
		require(t, strings.HasPrefix(v.ID, "new"), "%s is left", v.ID)
		_, _ = g.DeleteVertex(v.ID)
	}
	for range edges {
		t.Fatal("an edge is left")
	}
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestQueriesWithNoCommitKeepNoHistory(t *testing.T) {
	g, before := newGraph(t), liveBytes()
	for i := range 20_000 {
		insert(t, g, strconv.Itoa(i), strconv.Itoa(i+1))
		_, _ = g.DeleteVertex(strconv.Itoa(i - 5))
		g.Summary()
	}
	grown := liveBytes() - before
	require(t, grown < 2<<20 && len(g.Commit().Placed) == 5, "five edges take %d bytes", grown)
}

func TestUpdatesWithNoQueryKeepNoHistory(t *testing.T) {
	g, i := newGraph(t), 0
	churn := func() int64 {
		for end := i + 70_000; i < end; i++ {
			insert(t, g, "hub", strconv.Itoa(i))
			_, _ = g.Delete("hub", strconv.Itoa(i-5))
		}
		return liveBytes()
	}
	warm := churn()
	grown := churn() - warm
	require(t, grown < 3<<20 && len(g.Commit().Placed) == 5, "five edges take %d bytes more", grown)
}

func TestADroppedGraphLeavesNoGoroutine(t *testing.T) {
	before, g := runtime.NumGoroutine(), newGraph(t)
	for i := range 10_000 {
		insert(t, g, "hub", strconv.Itoa(i))
	}
	for deadline := time.Now().Add(time.Minute); runtime.NumGoroutine() > before; runtime.Gosched() {
		require(t, time.Now().Before(deadline), "a goroutine is still there")
	}
}

func TestItImportsNoServersClient(t *testing.T) {
	listed, err := exec.Command("go", "list", "-deps", "-f", "{{.Standard}} {{.ImportPath}}", ".").Output()
	require(t, err == nil && strings.Contains(string(listed), "coppice/internal/state"), "go list gives %q and %v", listed, err)
	barred := regexp.MustCompile(`^true (net|os/exec)$|^false \w+\.|coppice/internal/(kafka|cache|api|telemetry|stream|event/graphfile)`)
	for line := range strings.SplitSeq(string(listed), "\n") {
		if barred.MatchString(line) && line != "false github.com/cespare/xxhash/v2" {
			t.Errorf("it imports %s", strings.Fields(line)[1])
		}
	}
}
