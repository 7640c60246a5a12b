package verify

// crossings gathers what no shard can see alone: a delete that went to one shard while its edge is
// in another. Tenants that share ids in different shards are no fault, as each deletes its own edges.
type crossings struct {
	// shards keeps, of each audit, its published edges and the names of its missed ones.
	shards []*published
	missed []missedDelete
}

type missedDelete struct {
	shard int
	u, v  string
}

func (c *crossings) add(a *audit) {
	if a.portion.On() {
		return // an edge's events all go to its own shard
	}
	a.output.colours = nil
	c.shards = append(c.shards, a.output)
	for key := range a.missed {
		c.missed = append(c.missed, missedDelete{a.shard, a.output.names[key[0]], a.output.names[key[1]]})
	}
}

func (c *crossings) check() error {
	count, example, deletedIn, heldBy := 0, "", 0, 0
	for _, m := range c.missed {
		for shard, o := range c.shards {
			u, knowsU := o.numbers[m.u]
			v, knowsV := o.numbers[m.v]
			if _, held := o.arcs[pairOf(u, v)]; held && knowsU && knowsV && shard != m.shard {
				if edge := o.describe(pairOf(u, v)); count == 0 || edge < example {
					example, deletedIn, heldBy = edge, m.shard, shard
				}
				count++
			}
		}
	}
	if count == 0 {
		return nil
	}
	return brokenf(Edges, "%d edges stay because their deletes went to another shard, such as %s, held by shard %d and deleted in shard %d: "+
		"producers disagree on the partitioner (librdkafka needs partitioner=murmur2_random), or partitions were added", count, example, heldBy, deletedIn)
}
