package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kmsg"
)

var (
	// ErrRebalancing means that a member must join its group again.
	ErrRebalancing = errors.New("the group is rebalancing")
	// ErrEvicted means that the group has given a member up for dead. It may join again.
	ErrEvicted = errors.New("the group no longer knows this member")
	// ErrDuplicateMember means that another process has joined under the same instance id.
	ErrDuplicateMember = errors.New("another process has joined the group under the same identity")
	// ErrOtherProtocol means that the group's members speak another protocol.
	ErrOtherProtocol = errors.New("the group's members have other settings")
)

// consumerProtocol makes the group one that Kafka's tools can list, with its lag.
const consumerProtocol = "consumer"

// GroupConfig describes a static member of a consumer group.
type GroupConfig struct {
	Name string
	// Instance lets a restarted process take its own place at once.
	Instance string
	// Protocol must be the same for all members.
	Protocol string
	Topics   []string
	// Session is the silence after which the coordinator evicts a member.
	Session time.Duration
}

// Group speaks the classic group protocol for one member. What the members tell each other is
// opaque to it. Join and Heartbeat belong to one goroutine.
type Group struct {
	GroupConfig
	client      *Client
	coordinator atomic.Int32
	seat        atomic.Pointer[seat]
}

// seat is a member's place in one generation of its group.
type seat struct {
	member     string
	generation int32
}

// Group returns a member that has yet to join.
func (c *Client) Group(config GroupConfig) *Group {
	g := &Group{GroupConfig: config, client: c}
	g.coordinator.Store(noCoordinator)
	g.seat.Store(&seat{generation: -1})
	return g
}

// Join takes part in a rebalance, and returns this member's assignment and the new generation.
// If it is the leader, assign turns all members' offers into their assignments, by member id.
func (g *Group) Join(ctx context.Context, offer []byte, assign func(offers map[string][]byte) map[string][]byte) ([]byte, int32, error) {
	joined, err := g.join(ctx, offer)
	if err != nil {
		return nil, 0, err
	}
	request := &kmsg.SyncGroupRequest{Group: g.Name, Generation: joined.Generation, MemberID: joined.MemberID, InstanceID: &g.Instance}
	if joined.LeaderID == joined.MemberID {
		offers := map[string][]byte{}
		for _, member := range joined.Members {
			var metadata kmsg.ConsumerMemberMetadata
			_ = metadata.ReadFrom(member.ProtocolMetadata) // an offer that cannot be read is an empty one
			offers[member.MemberID] = metadata.UserData
		}
		for member, data := range assign(offers) {
			request.GroupAssignment = append(request.GroupAssignment, kmsg.SyncGroupRequestGroupAssignment{
				MemberID: member, MemberAssignment: (&kmsg.ConsumerMemberAssignment{UserData: data}).AppendTo(nil),
			})
		}
	}
	var assignment kmsg.ConsumerMemberAssignment
	err = g.coordinate(ctx, "synchronise", request, g.rebalanceTimeout(), func(r kmsg.Response) int16 {
		response := r.(*kmsg.SyncGroupResponse)
		_ = assignment.ReadFrom(response.MemberAssignment) // likewise
		return response.ErrorCode
	})
	return assignment.UserData, joined.Generation, err
}

func (g *Group) join(ctx context.Context, offer []byte) (joined *kmsg.JoinGroupResponse, err error) {
	metadata := kmsg.ConsumerMemberMetadata{Topics: g.Topics, UserData: offer}
	err = g.coordinate(ctx, "join", &kmsg.JoinGroupRequest{
		Group: g.Name, MemberID: g.seat.Load().member, InstanceID: &g.Instance, ProtocolType: consumerProtocol,
		SessionTimeoutMillis: int32(g.Session.Milliseconds()), RebalanceTimeoutMillis: int32(g.rebalanceTimeout().Milliseconds()),
		Protocols: []kmsg.JoinGroupRequestProtocol{{Name: g.Protocol, Metadata: metadata.AppendTo(nil)}},
	}, g.rebalanceTimeout(), func(r kmsg.Response) int16 {
		joined = r.(*kmsg.JoinGroupResponse)
		return joined.ErrorCode
	})
	if hasCode(err, kafkago.MemberIDRequired) { // Kafka asks this of no static member, but kfake does after a crash
		err = ErrRebalancing
	} else if err != nil {
		return nil, err
	}
	g.seat.Store(&seat{joined.MemberID, joined.Generation})
	return joined, err
}

// rebalanceTimeout is longer than a session, so that a rebalance never passes over a live member.
func (g *Group) rebalanceTimeout() time.Duration { return 2 * g.Session }

// Heartbeat keeps the member alive. It returns when the request that succeeded was sent.
func (g *Group) Heartbeat(ctx context.Context) (sent time.Time, err error) {
	s := g.seat.Load()
	request := &kmsg.HeartbeatRequest{Group: g.Name, Generation: s.generation, MemberID: s.member, InstanceID: &g.Instance}
	err = g.client.retry(ctx, "stay in group "+g.Name, func(ctx context.Context) error {
		sent = time.Now()
		return g.attempt(ctx, request, 0, func(r kmsg.Response) int16 { return r.(*kmsg.HeartbeatResponse).ErrorCode })
	})
	return sent, g.verdict(err)
}

// Leave frees the member's place at once.
func (g *Group) Leave(ctx context.Context) error {
	member := kmsg.LeaveGroupRequestMember{MemberID: g.seat.Load().member, InstanceID: &g.Instance}
	return g.coordinate(ctx, "leave", &kmsg.LeaveGroupRequest{Group: g.Name, Members: []kmsg.LeaveGroupRequestMember{member}}, 0,
		func(r kmsg.Response) int16 { return r.(*kmsg.LeaveGroupResponse).ErrorCode })
}

// Commit makes one attempt to store positions as the group's offsets.
func (g *Group) Commit(ctx context.Context, positions map[string]map[int]int64) error {
	s := g.seat.Load()
	request := &kmsg.OffsetCommitRequest{Group: g.Name, Generation: s.generation, MemberID: s.member, InstanceID: &g.Instance}
	for name, offsets := range positions {
		topic := kmsg.OffsetCommitRequestTopic{Topic: name}
		for index, offset := range offsets {
			topic.Partitions = append(topic.Partitions,
				kmsg.OffsetCommitRequestTopicPartition{Partition: int32(index), Offset: offset, LeaderEpoch: NoLeaderEpoch})
		}
		request.Topics = append(request.Topics, topic)
	}
	return g.attempt(ctx, request, 0, func(r kmsg.Response) (code int16) {
		for _, topic := range r.(*kmsg.OffsetCommitResponse).Topics {
			for _, partition := range topic.Partitions {
				code = cmp.Or(code, partition.ErrorCode)
			}
		}
		return code
	})
}

// coordinate retries a request to the group's coordinator. read returns the response's error code.
func (g *Group) coordinate(ctx context.Context, verb string, request kmsg.Request, wait time.Duration, read func(kmsg.Response) int16) error {
	return g.verdict(g.client.retry(ctx, verb+" group "+g.Name, func(ctx context.Context) error {
		return g.attempt(ctx, request, wait, read)
	}))
}

func (g *Group) attempt(ctx context.Context, request kmsg.Request, wait time.Duration, read func(kmsg.Response) int16) error {
	id := g.coordinator.Load()
	if id == noCoordinator {
		var err error
		if id, err = g.client.findCoordinator(ctx, g.Name, kafkago.CoordinatorKeyTypeConsumer); err != nil {
			return err
		}
		g.coordinator.Store(id)
	}
	response, err := g.client.askKmsg(ctx, brokerByID(id), request, wait)
	if err == nil {
		err = brokerError(read(response), "")
	}
	if err != nil {
		g.coordinator.Store(noCoordinator)
	}
	return err
}

// verdict turns what the coordinator says of this member into the errors above.
func (g *Group) verdict(err error) error {
	switch {
	case hasCode(err, kafkago.RebalanceInProgress, kafkago.IllegalGeneration):
		return ErrRebalancing
	case hasCode(err, kafkago.UnknownMemberId):
		g.seat.Store(&seat{generation: -1})
		return ErrEvicted
	case hasCode(err, kafkago.FencedInstanceID):
		return ErrDuplicateMember
	case hasCode(err, kafkago.InconsistentGroupProtocol):
		return ErrOtherProtocol
	case hasCode(err, kafkago.InvalidSessionTimeout):
		return fmt.Errorf("a session of %v is outside the broker's group.min.session.timeout.ms and group.max.session.timeout.ms: change --session-timeout", g.Session)
	}
	return err
}
