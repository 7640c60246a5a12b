package kafka

import (
	"context"
	"encoding/binary"
	"net"
	"strconv"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/metadata"
)

// topicIDVersion is the first Metadata version with topic ids. kafka-go stops short of it.
const topicIDVersion = 10

// clusterState is the part of a Metadata response that this package uses.
type clusterState struct {
	brokers        map[int32]string // their addresses
	controller     int32
	topics         map[string]topicState
	throttleMillis int32
}

type topicState struct {
	Topic
	code       int16
	leaders    map[int]leader
	leaderless bool // some partition has no leader
}

// metadata asks a broker, never the cache, and creates no topic. names must not be nil.
func (c *Client) metadata(ctx context.Context, names []string) (cluster *clusterState, err error) {
	read := metadataWithoutIDs
	if c.hasTopicIDs {
		read = metadataWithIDs
	}
	err = c.roundTrip(ctx, exchange{key: protocol.Metadata, to: anyBroker, talk: func(l *link) (err error) {
		if cluster, err = read(l, names); err == nil && len(cluster.brokers) == 0 {
			return errNoBrokers // and what it says of the topics means nothing
		}
		return err
	}})
	if err != nil {
		return nil, err
	}
	c.directory.learn(cluster)
	return cluster, nil
}

func metadataWithIDs(l *link, names []string) (*clusterState, error) {
	if _, err := l.Write(encodeMetadataRequest(names)); err != nil {
		return nil, err
	}
	in, err := readResponse(l)
	if err != nil {
		return nil, err
	}
	cluster, err := decodeMetadataResponse(in)
	if err == nil {
		l.throttleMillis = cluster.throttleMillis
	}
	return cluster, err
}

// metadataWithoutIDs leaves out leader epochs, which such old brokers let go stale in a reassignment.
func metadataWithoutIDs(l *link, names []string) (*clusterState, error) {
	response, err := call[*metadata.Response](l, &metadata.Request{TopicNames: names})
	if err != nil {
		return nil, err
	}
	cluster := &clusterState{brokers: map[int32]string{}, controller: response.ControllerID, topics: map[string]topicState{}}
	for _, broker := range response.Brokers {
		cluster.brokers[broker.NodeID] = hostPort(broker.Host, broker.Port)
	}
	for _, t := range response.Topics {
		state := topicState{Topic: Topic{Name: t.Name, Partitions: len(t.Partitions)}, code: t.ErrorCode, leaders: map[int]leader{}}
		for _, p := range t.Partitions {
			state.leaders[int(p.PartitionIndex)] = leader{id: p.LeaderID, epoch: NoLeaderEpoch}
			state.leaderless = state.leaderless || p.LeaderID < 0
		}
		cluster.topics[t.Name] = state
	}
	return cluster, nil
}

func hostPort(host string, port int32) string { return net.JoinHostPort(host, strconv.Itoa(int(port))) }

func encodeMetadataRequest(names []string) []byte {
	const noTags, no = 0, 0
	out := make([]byte, 4) // the length, filled in last
	out = binary.BigEndian.AppendUint16(out, uint16(protocol.Metadata))
	out = binary.BigEndian.AppendUint16(out, topicIDVersion)
	out = binary.BigEndian.AppendUint32(out, correlationID)
	out = binary.BigEndian.AppendUint16(out, uint16(len(clientID)))
	out = append(append(out, clientID...), noTags)

	out = binary.AppendUvarint(out, uint64(len(names))+1)
	for _, name := range names {
		out = append(out, make([]byte, len(Topic{}.ID))...) // by name, not by id
		out = binary.AppendUvarint(out, uint64(len(name))+1)
		out = append(append(out, name...), noTags)
	}
	out = append(out, no, no, no, noTags) // create topics; list rights on the cluster; on the topics
	binary.BigEndian.PutUint32(out, uint32(len(out)-4))
	return out
}

func decodeMetadataResponse(in *cursor) (*clusterState, error) {
	cluster := &clusterState{brokers: map[int32]string{}, topics: map[string]topicState{}}
	in.skipTags()
	cluster.throttleMillis = in.int32()
	for range in.compactCount() {
		id := in.int32()
		cluster.brokers[id] = hostPort(string(in.compactBytes()), in.int32())
		in.compactBytes() // rack
		in.skipTags()
	}
	in.compactBytes() // cluster id
	cluster.controller = in.int32()
	for range in.compactCount() {
		state := decodeTopicState(in)
		cluster.topics[state.Name] = state
	}
	if in.bad {
		return nil, errMalformed
	}
	return cluster, nil
}

func decodeTopicState(in *cursor) topicState {
	state := topicState{code: in.int16()}
	state.Name = string(in.compactBytes())
	copy(state.ID[:], in.take(int64(len(state.ID))))
	in.take(1) // is internal
	state.Partitions = in.compactCount()
	state.leaders = make(map[int]leader, min(state.Partitions, 1<<12))
	for range state.Partitions {
		in.int16() // error code
		index, l := int(in.int32()), leader{id: in.int32(), epoch: in.int32()}
		state.leaders[index], state.leaderless = l, state.leaderless || l.id < 0
		for range 3 { // replicas: all, in sync, offline
			in.take(4 * int64(in.compactCount()))
		}
		in.skipTags()
	}
	in.int32() // rights
	in.skipTags()
	return state
}
