package kafka

import (
	"errors"
	"fmt"

	kafkago "github.com/segmentio/kafka-go"
)

var (
	// ErrTopicGone means that a topic or partition does not exist.
	ErrTopicGone = errors.New("no such topic or partition")
	// ErrFenced means that a Producer can write no more: another took its
	// transactional id, its transaction timed out, its id expired, or it gave up
	// on a write. Only the log can say how its last transaction ended.
	ErrFenced = errors.New("the producer is fenced")
	// ErrTooLarge matches every *TooLargeError.
	ErrTooLarge = errors.New("record too large")

	errClosed    = permanent{errors.New("the Kafka client is closed")}
	errSilent    = errors.New("the broker did not answer in time")
	errNoBrokers = errors.New("the broker knows of no brokers, as when it has just started")
	errMalformed = errors.New("malformed data from the broker")
)

// OutOfRangeError reports a fetch outside the offsets that a partition holds.
type OutOfRangeError struct {
	Offset     int64
	First, End int64
}

func (e *OutOfRangeError) Error() string {
	return fmt.Sprintf("offset %d is out of range: the partition runs from %d to %d", e.Offset, e.First, e.End)
}

// TooLargeError reports a record that the topic refuses even on its own. The
// records before it were written, and those after it were not.
type TooLargeError struct {
	Partition Partition
	Index     int // in its Batch
	Size      int // in bytes
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("%v: %d bytes is over the topic's max.message.bytes", ErrTooLarge, e.Size)
}

func (e *TooLargeError) Unwrap() error { return ErrTooLarge }

// KeylessError reports a topic that refuses records without a key. The records before Index were
// written, and the others were not.
type KeylessError struct {
	Index int // in its Batch
}

func (*KeylessError) Error() string {
	return "the topic is compacted, so it refuses a record without a key"
}

// passing marks an error that is retried whatever its code.
type passing struct{ error }

func (p passing) Unwrap() error { return p.error }

// permanent marks an error that no retry can cure.
type permanent struct{ error }

func (p permanent) Unwrap() error { return p.error }

// gaveUpError is the error of a call whose context ended.
type gaveUpError struct {
	cause error // the context's
	last  error // the last fault, if there was one
}

func (g *gaveUpError) Error() string {
	if g.last == nil {
		return g.cause.Error()
	}
	return fmt.Sprintf("%v while retrying: %v", g.cause, g.last)
}

func (g *gaveUpError) Unwrap() error { return errors.Join(g.cause, g.last) }

// TopicRights is what the refusal of a topic asks for. They are a processor's.
const TopicRights = "Read on input topics, and Read, Write and Create on the deployment's own"

// rights says what a refusal asks for.
var rights = map[kafkago.Error]string{
	kafkago.TopicAuthorizationFailed:           TopicRights,
	kafkago.GroupAuthorizationFailed:           "Read on the consumer group",
	kafkago.TransactionalIDAuthorizationFailed: "Write on the transactional id",
	kafkago.ClusterAuthorizationFailed:         "Write on the topic, or IdempotentWrite on the cluster",
}

// deniedError is a refusal by the broker's ACLs.
type deniedError struct {
	code  kafkago.Error
	right string
}

func (d *deniedError) Error() string { return "permission denied: the Kafka user needs " + d.right }
func (d *deniedError) Unwrap() error { return d.code }

// errAbortable is newer than kafka-go. The transaction is lost, and another may be begun.
const errAbortable kafkago.Error = 120

// lookupError is brokerError for a request about offsets, where Java's client retries all but a refusal.
func lookupError(code int16) error {
	err := brokerError(code, "")
	if err == nil || errors.As(err, new(*deniedError)) {
		return err
	}
	return passing{err}
}

// brokerError turns a response's error code and message into an error, or nil.
func brokerError(code int16, message string) error {
	if code == 0 {
		return nil
	}
	var err error = kafkago.Error(code)
	if right, refused := rights[kafkago.Error(code)]; refused {
		return &deniedError{code: kafkago.Error(code), right: right}
	}
	if message != "" {
		err = fmt.Errorf("%s (%w)", message, err)
	}
	if hasCode(err, kafkago.ProducerFenced, kafkago.InvalidProducerEpoch, kafkago.InvalidProducerIDMapping,
		kafkago.InvalidTransactionState, kafkago.UnknownProducerId, kafkago.TransactionCoordinatorFenced,
		kafkago.OutOfOrderSequenceNumber, kafkago.DuplicateSequenceNumber, errAbortable) {
		return fmt.Errorf("%w: %w", ErrFenced, err)
	}
	return err
}

func hasCode(err error, codes ...kafkago.Error) bool {
	for _, code := range codes {
		if errors.Is(err, code) {
			return true
		}
	}
	return false
}
