package verify

import (
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

func (a *audit) checkRedis() error {
	o, r := a.output, a.redis
	if a.Redis == nil {
		a.leave("Redis, for no --redis was given")
		return nil
	}
	if r.Epoch != strconv.FormatUint(a.summary.Epoch, 10) && (r.Epoch != "" || a.summary.Epoch > 0) {
		return brokenf(Redis, "Redis describes epoch %q, and did not come to this one within %v", r.Epoch, a.Wait)
	}
	for v, published := range o.colours {
		if got := r.Colours[o.names[v]]; got != strconv.Itoa(published) {
			return brokenf(Redis, "vertex %q has colour %q in Redis, but %d in the topic", o.names[v], got, published)
		}
	}
	for _, hash := range []map[string]string{r.Colours, r.Implicit} {
		for name := range hash {
			v, known := o.numbers[name]
			if _, exists := o.colours[v]; !known || !exists {
				return brokenf(Redis, "vertex %q has a colour in Redis, but is not in the graph that this shard colours", name)
			}
		}
	}
	return a.checkImplicit()
}

// checkImplicit checks the cached answers. Only an engine with slots publishes where its roots are;
// for the others it is enough that the ends of each edge differ in its forest's digit.
func (a *audit) checkImplicit() error {
	cached, err := a.cachedDigits()
	if err != nil {
		return err
	}
	if s := a.summary; s.IDColours && math.Ldexp(1, s.Forests) >= float64(s.ColouredVertices()) {
		return checkIDs(cached)
	}
	o, forests, digits := a.output, a.output.forests(), "01"
	if a.summary.Engine == "fractional" {
		digits = "012"
	}
	for name, answer := range cached {
		if len(answer) != len(forests) || strings.Trim(answer, digits) != "" {
			return brokenf(Redis, "vertex %q has the implicit colour %q, which is not a digit for each of %d forests", name, answer, len(forests))
		}
	}
	for place, forest := range slices.Sorted(maps.Keys(forests)) {
		for _, e := range forests[forest] {
			if from, to := cached[o.names[e.from]], cached[o.names[e.to]]; from != "" && to != "" && from[place] == to[place] {
				return brokenf(Redis, "the implicit colours of both ends of edge %s agree in its forest", o.describe(pairOf(e.from, e.to)))
			}
		}
		if len(cached) == 0 || !a.hasSlots() {
			continue
		}
		depth := depths(forests[forest])
		for name, answer := range cached {
			if d := depth[o.numbers[name]]; int(answer[place]-'0') != d%2 {
				return brokenf(Redis, "vertex %q has the implicit colour %q, but depth %d in forest %d", name, answer, d, forest)
			}
		}
	}
	return nil
}

// checkIDs checks the cached answers of an epoch that colours by id.
func checkIDs(cached map[string]string) error {
	for name, answer := range cached {
		if want := "@" + url.QueryEscape(name); answer != want {
			return brokenf(Redis, "vertex %q has the implicit colour %q, but this epoch colours by id, which gives %q", name, answer, want)
		}
	}
	return nil
}

// depths takes a forest whose arcs point to the roots. A vertex that it leaves out has depth 0.
func depths(arcs []arc) map[int32]int {
	parent, depth := map[int32]int32{}, map[int32]int{}
	for _, e := range arcs {
		parent[e.from] = e.to
	}
	var path []int32
	for v := range parent {
		path = path[:0]
		for above, has := parent[v]; has && depth[v] == 0; above, has = parent[v] {
			path, v = append(path, v), above
		}
		for _, below := range slices.Backward(path) {
			depth[below] = depth[parent[below]] + 1
		}
	}
	return depth
}
