package verify

import (
	"slices"

	"coppice/internal/event"
	"coppice/internal/share"
)

// sweeps follows the deletions of vertices.
type sweeps struct {
	share.Sweep
	output *published
	// seen lists, for each vertex, the deletions that any partition has had.
	seen map[int32][]sweep
}

type sweep struct {
	copy event.Copy
	in   *partition
}

// partition is one partition's view of its edges.
type partition struct {
	edges map[pair]presence
	// around lists the edges at each vertex, and some that have gone. It is nil until a vertex is deleted.
	around map[int32][]pair
}

func (p *partition) set(key pair, now presence) {
	if p.around != nil && p.edges[key].most == 0 && now.most > 0 {
		p.list(key)
	}
	p.edges[key] = now
}

func (p *partition) list(key pair) {
	p.around[key[0]], p.around[key[1]] = append(p.around[key[0]], key), append(p.around[key[1]], key)
}

func (s *sweeps) takes(c event.Copy, key pair) bool {
	return s.Takes(c, []byte(s.output.names[key[0]]), []byte(s.output.names[key[1]]))
}

// apply deletes a vertex in its own partition, and reports whether that has changed anything. A
// deletion that is not sure may have come too late to count.
func (s *sweeps) apply(p *partition, e event.Event, sure bool) (changed bool) {
	if p.around == nil {
		p.around = map[int32][]pair{}
		for key := range p.edges {
			p.list(key)
		}
	}
	v := s.output.number(e.U)
	if this := (sweep{e.Copy, p}); !slices.Contains(s.seen[v], this) {
		s.seen[v] = append(s.seen[v], this)
	}
	p.around[v] = slices.DeleteFunc(p.around[v], func(key pair) bool {
		edge := p.edges[key]
		if edge.most > 0 && s.takes(e.Copy, key) {
			if changed, edge.least, edge.deleted = true, 0, true; sure {
				edge.most = 0
			}
			p.edges[key] = edge
		}
		return edge.most == 0
	})
	return changed
}

// cross allows for the deletions in other partitions, which may have come before an edge or after
// it. It reports whether there were any that matter.
func (s *sweeps) cross(p *partition) (crossed bool) {
	if len(s.seen) == 0 {
		return false
	}
	for key, edge := range p.edges {
		elsewhere := func(o sweep) bool { return o.in != p && s.takes(o.copy, key) }
		if slices.ContainsFunc(s.seen[key[0]], elsewhere) || slices.ContainsFunc(s.seen[key[1]], elsewhere) {
			crossed, edge.least, edge.deleted = true, 0, true
			p.edges[key] = edge
		}
	}
	return crossed
}
