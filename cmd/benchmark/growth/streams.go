package growth

import (
	"fmt"
	"iter"
	"slices"

	"coppice/internal/event"
	"coppice/internal/generate"
	"coppice/internal/generate/hostile"
	"coppice/internal/graph"
)

const seed = 1

// A workload builds a graph, and then changes it while its size and arboricity stay about the same.
type workload struct{ build, churn []graph.Update }

// Streams returns the names that Measure takes.
func Streams() []string {
	names := []string{attachment}
	for _, kind := range hostile.Kinds() {
		if kind.Scales {
			names = append(names, kind.Name)
		}
	}
	return names
}

const attachment = "attachment"

func newWorkload(stream string, vertices, updates int) (w workload, err error) {
	if stream == attachment {
		return attachmentWorkload(vertices, updates)
	}
	i := slices.IndexFunc(hostile.Kinds(), func(k hostile.Kind) bool { return k.Scales && k.Name == stream })
	if i < 0 {
		return w, fmt.Errorf("%q is not a stream: choose from %v", stream, Streams())
	}
	var rounds iter.Seq[graph.Update]
	w.build, rounds = hostile.Kinds()[i].Sized(seed, vertices)
	for up := range rounds {
		if w.churn = append(w.churn, up); len(w.churn) == updates {
			break
		}
	}
	return w, nil
}

// attachmentWorkload counts the graph as built once its last vertex has come.
func attachmentWorkload(vertices, updates int) (w workload, err error) {
	source, err := generate.New(attachment, generate.Options{Seed: seed, Vertices: vertices, Events: -1})
	if err != nil {
		return w, err
	}
	var names graph.Names
	for len(w.churn) < updates {
		e, err := source.Next()
		if err != nil {
			return w, err
		}
		up := graph.Update{U: names.Intern(e.U), V: names.Intern(e.V), Insert: e.Op == event.Insert}
		if names.Len() < vertices {
			w.build = append(w.build, up)
		} else {
			w.churn = append(w.churn, up)
		}
	}
	return w, nil
}
