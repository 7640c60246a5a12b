package kafka

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"

	kafkago "github.com/segmentio/kafka-go"
)

// A route gives the address for a request, or "" if any broker will do.
type route func(context.Context, *Client) (string, error)

func anyBroker(context.Context, *Client) (string, error) { return "", nil }

func brokerAt(address string) route {
	return func(context.Context, *Client) (string, error) { return address, nil }
}

func controller(ctx context.Context, c *Client) (address string, err error) {
	err = c.consult(ctx, []string{}, func(d *directory) bool {
		address = d.brokers[d.controller]
		return d.brokers != nil
	})
	return address, err
}

func brokerByID(id int32) route {
	return func(ctx context.Context, c *Client) (address string, err error) {
		err = c.consult(ctx, []string{}, func(d *directory) bool {
			address = d.brokers[id]
			return address != ""
		})
		if err == nil && address == "" {
			err = kafkago.BrokerNotAvailable
		}
		return address, err
	}
}

func leaderOf(p Partition) route {
	return func(ctx context.Context, c *Client) (string, error) {
		found, err := c.leader(ctx, p)
		return found.address, err
	}
}

// leader is the broker that serves a partition, and the epoch of its term.
type leader struct {
	id, epoch int32
	address   string
}

func (c *Client) leader(ctx context.Context, p Partition) (found leader, err error) {
	var known bool
	err = c.consult(ctx, []string{p.Topic}, func(d *directory) bool {
		if found, known = d.leaders[p.Topic][p.Index]; known {
			found.address = d.brokers[found.id]
		}
		return found.address != ""
	})
	switch {
	case err != nil:
		return found, err
	case !known:
		return found, kafkago.UnknownTopicOrPartition
	case found.address == "":
		return found, kafkago.LeaderNotAvailable
	}
	return found, nil
}

// consult shows the directory to look. If that finds nothing, it asks a broker about the topics and
// shows it the answer. Callers ask in turn, so one answer serves all the readers of a topic.
func (c *Client) consult(ctx context.Context, topics []string, look func(*directory) bool) error {
	if c.directory.show(look) {
		return nil
	}
	select {
	case c.asking <- struct{}{}:
		defer func() { <-c.asking }()
	case <-ctx.Done():
		return errSilent
	}
	if c.directory.show(look) {
		return nil
	}
	cluster, err := c.metadata(ctx, topics)
	if err == nil {
		var own directory // the shared one may be forgotten again by now
		own.learn(cluster)
		look(&own)
	}
	return err
}

// directory is what the metadata has said since the last fault.
type directory struct {
	mu         sync.Mutex
	brokers    map[int32]string
	controller int32
	leaders    map[string]map[int]leader

	// contacts are the addresses to try, in order, when any broker will do. They outlast faults. The
	// bootstrap addresses come last, for a cluster whose brokers have all moved.
	contacts, advertised, bootstrap []string
}

func (d *directory) show(look func(*directory) bool) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return look(d)
}

func (d *directory) learn(cluster *clusterState) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.leaders == nil {
		d.leaders = map[string]map[int]leader{}
	}
	for name, topic := range cluster.topics {
		d.leaders[name] = topic.leaders
	}
	d.brokers, d.controller, d.advertised = cluster.brokers, cluster.controller, shuffled(slices.Collect(maps.Values(cluster.brokers)))
	contacts := slices.DeleteFunc(slices.Clone(d.contacts), func(address string) bool { return !slices.Contains(d.advertised, address) })
	for _, address := range slices.Concat(d.advertised, d.bootstrap) {
		if !slices.Contains(contacts, address) {
			contacts = append(contacts, address)
		}
	}
	d.contacts = contacts
}

// forget makes the next requests ask for metadata. With elsewhere they ask another broker, since
// one that is cut off from its cluster gives the same stale answer for ever.
func (d *directory) forget(elsewhere bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.brokers, d.leaders = nil, nil
	if elsewhere && len(d.contacts) > 1 && slices.Contains(d.advertised, d.contacts[1]) {
		d.contacts = slices.Concat(d.contacts[1:], d.contacts[:1])
	}
}

// demote makes an address that has failed the last to be tried.
func (d *directory) demote(address string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if i := slices.Index(d.contacts, address); i >= 0 {
		d.contacts = slices.Concat(d.contacts[:i], d.contacts[i+1:], []string{address})
	}
}

// candidates returns the contacts, in a slice that never changes.
func (d *directory) candidates() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.contacts
}

func shuffled(addresses []string) []string {
	addresses = slices.Clone(addresses)
	rand.Shuffle(len(addresses), func(i, j int) { addresses[i], addresses[j] = addresses[j], addresses[i] })
	return addresses
}
