package kafka

import (
	"context"
	"encoding/binary"
	"io"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/metadata"
)

// topicIDVersion is the first Metadata version with topic ids. kafka-go stops short of it.
const topicIDVersion = 10

// clusterState is the part of a Metadata response that this package uses.
type clusterState struct {
	brokers []int32
	topics  map[string]topicState
}

type topicState struct {
	Topic
	code       int16
	leaderless bool // some partition has no leader
}

// metadata asks a broker, never the cache, and creates no topic. names must not be nil.
func (c *Client) metadata(ctx context.Context, names []string) (*clusterState, error) {
	if !c.hasTopicIDs {
		return c.metadataWithoutIDs(ctx, names)
	}
	request := encodeMetadataRequest(names)
	talk := func(conn io.ReadWriter, _ int16) (any, error) {
		if _, err := conn.Write(request); err != nil {
			return nil, err
		}
		in, err := readResponse(conn)
		if err != nil {
			return nil, err
		}
		return decodeMetadataResponse(in)
	}
	answer, err := c.roundTrip(ctx, &exchange{key: protocol.Metadata, to: anyBroker, talk: talk}, 0)
	cluster, _ := answer.(*clusterState)
	return cluster, err
}

func (c *Client) metadataWithoutIDs(ctx context.Context, names []string) (*clusterState, error) {
	response, err := ask[*metadata.Response](ctx, c, anyBroker, &metadata.Request{TopicNames: names})
	if err != nil {
		return nil, err
	}
	cluster := &clusterState{topics: map[string]topicState{}}
	for _, broker := range response.Brokers {
		cluster.brokers = append(cluster.brokers, broker.NodeID)
	}
	for _, t := range response.Topics {
		state := topicState{Topic: Topic{Name: t.Name, Partitions: len(t.Partitions)}, code: t.ErrorCode}
		for _, p := range t.Partitions {
			state.leaderless = state.leaderless || p.LeaderID < 0
		}
		cluster.topics[t.Name] = state
	}
	return cluster, nil
}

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
	cluster := &clusterState{topics: map[string]topicState{}}
	in.skipTags()
	in.int32() // throttle time
	for range in.compactCount() {
		cluster.brokers = append(cluster.brokers, in.int32())
		in.compactBytes() // host
		in.int32()        // port
		in.compactBytes() // rack
		in.skipTags()
	}
	in.compactBytes() // cluster id
	in.int32()        // controller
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
	for range state.Partitions {
		in.take(2 + 4) // error code, index
		if leader := in.int32(); leader < 0 {
			state.leaderless = true
		}
		in.int32()    // leader epoch
		for range 3 { // replicas: all, in sync, offline
			in.take(4 * int64(in.compactCount()))
		}
		in.skipTags()
	}
	in.int32() // rights
	in.skipTags()
	return state
}
