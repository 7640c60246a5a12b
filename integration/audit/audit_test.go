package audit

import (
	"bytes"
	"strings"
	"testing"
)

var events = Partition{Topic: "in"}

// records numbers key and value pairs from offset 0. An empty value is a tombstone.
func records(pairs ...string) (all []Record) {
	for i := 0; i < len(pairs); i += 2 {
		r := Record{Offset: int64(i / 2), Key: []byte(pairs[i])}
		if pairs[i+1] != "" {
			r.Value = []byte(pairs[i+1])
		}
		all = append(all, r)
	}
	return all
}

// sound is a deployment worked out by hand: a triangle, which then loses an edge.
func sound() Deployment {
	return Deployment{
		Input: map[Partition][]Record{events: records(
			"", "+ a b", "", `{"op":"insert","u":"b","v":7}`, "", "+ a 7", "", "+ b a", "", "nonsense", `["7","a"]`, "")},
		Orientation: records(
			`["a","b"]`, `{"from":"a","to":"b","forest":0,"epoch":1}`,
			`["7","b"]`, `{"from":"b","to":"7","forest":0,"epoch":1}`,
			`["7","a"]`, `{"from":"7","to":"a","forest":1,"epoch":1}`,
			`["7","a"]`, ""),
		Colours: records(
			"a", `{"vertex":"a","colour":0,"epoch":1}`,
			"b", `{"vertex":"b","colour":1,"epoch":1}`,
			"7", `{"vertex":"7","colour":2,"epoch":1}`,
			"7", `{"vertex":"7","colour":0,"epoch":2}`),
		Epochs: records(
			"0", `{"version":1,"epoch":1,"engine":"certified","events":3,"ignored":0,"rejected":0,"vertices":3,"edges":3,"forests":2,
				"max_out_degree":1,"arboricity_at_least":2,"colours":3,"input":{"in":{"0":3}},"ends":{"orientation":3,"colours":3}}`,
			"0", `{"version":1,"epoch":2,"engine":"certified","events":6,"ignored":1,"rejected":1,"vertices":3,"edges":2,"forests":1,
				"max_out_degree":1,"arboricity_at_least":1,"colours":2,"input":{"in":{"0":6}},"ends":{"orientation":4,"colours":4}}`),
		Rejects: []Record{{Value: []byte("nonsense"), Headers: map[string]string{
			"coppice-reason": "not an event", "coppice-topic": "in", "coppice-partition": "0", "coppice-offset": "4"}}},
		Redis: Redis{
			Epoch:    "2",
			Colours:  map[string]string{"a": "0", "b": "1", "7": "0"},
			Implicit: map[string]string{"a": "0", "b": "1"},
		},
	}
}

func edit(r *Record, from, to string) { r.Value = bytes.Replace(r.Value, []byte(from), []byte(to), 1) }

var faults = map[string]func(d *Deployment){
	"follows epoch 1":      func(d *Deployment) { edit(&d.Epochs[1], `"epoch":2`, `"epoch":3`) },
	"moves back":           func(d *Deployment) { edit(&d.Epochs[1], `"0":6`, `"0":2`) },
	"not a net change":     func(d *Deployment) { edit(&d.Colours[3], `"colour":0`, `"colour":2`) },
	"names another epoch":  func(d *Deployment) { edit(&d.Colours[3], `"epoch":2`, `"epoch":1`) },
	"not an edge key":      func(d *Deployment) { d.Orientation[0].Key = []byte(`["b","a"]`) },
	"another key":          func(d *Deployment) { edit(&d.Orientation[0], `"to":"b"`, `"to":"7"`) },
	"missing from the out": func(d *Deployment) { d.Orientation = d.Orientation[1:] },
	"not in the input":     func(d *Deployment) { d.Orientation = d.Orientation[:3] },
	"has a cycle":          func(d *Deployment) { edit(&d.Orientation[2], `"forest":1`, `"forest":0`) },
	"two out-edges":        func(d *Deployment) { edit(&d.Orientation[0], `"a","to":"b"`, `"b","to":"a"`) },
	"has no colour":        func(d *Deployment) { d.Colours = d.Colours[1:] },
	"the same colour":      func(d *Deployment) { edit(&d.Colours[1], `"colour":1`, `"colour":0`) },
	"outside 0 to 2":       func(d *Deployment) { edit(&d.Colours[3], `"colour":0`, `"colour":3`) },
	"ignored 0, want 1":    func(d *Deployment) { edit(&d.Epochs[1], `"ignored":1`, `"ignored":0`) },
	"exceed the lower":     func(d *Deployment) { edit(&d.Epochs[0], `least":2`, `least":1`) },
	"bound 2 is false":     func(d *Deployment) { edit(&d.Epochs[1], `least":1`, `least":2`) },
	"belong to no epoch":   func(d *Deployment) { d.Colours = append(d.Colours, Record{Offset: 4}) },
	"never processed":      func(d *Deployment) { d.Input[events] = append(d.Input[events], Record{Offset: 6}) },
	"missing from the rej": func(d *Deployment) { d.Rejects = nil },
	"is repeated":          func(d *Deployment) { d.Rejects = append(d.Rejects, d.Rejects[0]) },
	"was changed":          func(d *Deployment) { edit(&d.Rejects[0], "non", "") },
	"has no reason":        func(d *Deployment) { delete(d.Rejects[0].Headers, "coppice-reason") },
	"epoch in Redis":       func(d *Deployment) { d.Redis.Epoch = "1" },
	"vertices in Redis":    func(d *Deployment) { d.Redis.Colours["z"] = "0" },
	"in Redis, want 0":     func(d *Deployment) { d.Redis.Colours["7"] = "2" },
	"has implicit colour":  func(d *Deployment) { d.Redis.Implicit["b"] = "0" },
}

func TestEachBrokenPromiseIsNamed(t *testing.T) {
	for want, corrupt := range faults {
		d := sound()
		corrupt(&d)
		if err := New(0).CheckDeployment(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestASoundDeploymentPassesAndHasAWitness(t *testing.T) {
	a := New(0)
	if err := a.CheckDeployment(sound()); err != nil {
		t.Fatal(err)
	}
	if err := a.State.CheckWitness([]string{"a", "b"}, 1); err != nil {
		t.Error(err)
	}
	if a.State.CheckWitness([]string{"a", "7"}, 1) == nil || a.State.CheckWitness([]string{"a", "b", "7"}, 2) == nil {
		t.Error("a false witness passed")
	}
}
