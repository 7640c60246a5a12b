package audit

import (
	"strings"
	"testing"
)

// soundSplit is shard 0 of 2. Class 0 has a and b, and class 1 has f. Of the edges between them, it
// holds one; the other, and the bad record at an odd offset, are shard 1's.
func soundSplit(t *testing.T) Deployment {
	t.Helper()
	split := Split{0, 2}
	if split.Class("a") != 0 || split.Class("b") != 0 || split.Class("f") != 1 || split.Owner(Pair{"b", "f"}) != 0 || split.Owner(Pair{"a", "f"}) != 1 {
		t.Fatal("the classes or the owners are not as described")
	}
	return Deployment{
		Input: map[Partition][]Record{events: records("", "+ a b", "", "+ b f", "", "+ a f", "", "nonsense")},
		Orientation: records(
			`["a","b"]`, `{"from":"a","to":"b","forest":0,"epoch":1}`,
			`["b","f"]`, `{"from":"b","to":"f","forest":0,"epoch":1}`),
		Colours: records("a", `{"vertex":"a","colour":0,"epoch":1}`, "b", `{"vertex":"b","colour":4,"epoch":1}`),
		Epochs: records("0", `{"version":1,"epoch":1,"split":"graph","engine":"certified","events":2,"vertices":3,"coloured":2,"edges":2,"forests":1,
			"max_out_degree":1,"arboricity_at_least":1,"colours":2,"input":{"in":{"0":4}},"ends":{"orientation":9,"colours":9}}`),
		Redis: Redis{Epoch: "1", Colours: map[string]string{"a": "0", "b": "4"}, Implicit: map[string]string{"b": "0:1"}},
	}
}

func checkShard(d Deployment) (*Auditor, error) {
	a := New(0)
	a.Split = Split{0, 2}
	return a, a.CheckDeployment(d)
}

func TestEachBrokenPromiseOfASplitGraphIsNamed(t *testing.T) {
	for want, corrupt := range map[string]func(d *Deployment){
		"another class's": func(d *Deployment) { edit(&d.Colours[1], `"colour":4`, `"colour":1`) },
		"outside 0 to 4":  func(d *Deployment) { edit(&d.Colours[1], `"colour":4`, `"colour":6`) },
		"the same colour": func(d *Deployment) { edit(&d.Colours[1], `"colour":4`, `"colour":0`) },
		"but no edge": func(d *Deployment) {
			d.Colours = append(d.Colours, records("f", `{"vertex":"f","colour":1,"epoch":1}`)...)
		},
		"events 3, want 2":    func(d *Deployment) { edit(&d.Epochs[0], `"events":2`, `"events":3`) },
		"coloured 3, want 2":  func(d *Deployment) { edit(&d.Epochs[0], `"coloured":2`, `"coloured":3`) },
		`has split ""`:        func(d *Deployment) { edit(&d.Epochs[0], `"graph"`, `""`) },
		"does not begin with": func(d *Deployment) { d.Redis.Implicit["b"] = "1" },
		"not in the input": func(d *Deployment) {
			d.Orientation = append(d.Orientation, records(`["a","f"]`, `{"from":"f","to":"a","forest":1,"epoch":1}`)...)
		},
		"the reject from": func(d *Deployment) {
			d.Rejects = []Record{{Value: []byte("nonsense"), Headers: map[string]string{
				"coppice-reason": "not an event", "coppice-topic": "in", "coppice-partition": "0", "coppice-offset": "3"}}}
		},
	} {
		d := soundSplit(t)
		corrupt(&d)
		if _, err := checkShard(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestJoinReadsEachColourFromItsClass(t *testing.T) {
	first, err := checkShard(soundSplit(t))
	if err != nil {
		t.Fatal(err)
	}
	second := New(0)
	shards := []*Auditor{first, second}
	if w, err := Join(shards); err != nil || w.Colours["b"] != 4 || w.Colours["f"] != 1 {
		t.Errorf("got %v and %v", w, err)
	}
	second.State.Colours["f"] = 4
	if _, err := Join(shards); err == nil {
		t.Error("a clash between shards passed")
	}
}
