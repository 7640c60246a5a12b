// Package bearer logs in to Kafka with a token (SASL OAUTHBEARER, RFC 7628): from an OAuth server,
// from a file, or signed with AWS credentials for MSK. No error holds a token or a secret.
package bearer

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/segmentio/kafka-go/sasl"

	"coppice/internal/kafka"
)

// A Source gives the token for each login. It is safe for concurrent use.
type Source interface {
	token(ctx context.Context) (string, error)
	// discard is told of a token that a broker has refused.
	discard(token string)
}

const separator = "\x01"

var (
	tokenPattern   = regexp.MustCompile(`^[!-~]+$`)
	extensionName  = regexp.MustCompile(`^[A-Za-z]+$`)
	extensionValue = regexp.MustCompile(`^[ -~]+$`)
)

type mechanism struct {
	source     Source
	extensions string
}

// Mechanism returns the login with a source's tokens. The extensions (KIP-342) go with each.
func Mechanism(source Source, extensions map[string]string) (kafka.Renewable, error) {
	var encoded strings.Builder
	for _, name := range slices.Sorted(maps.Keys(extensions)) {
		if !extensionName.MatchString(name) || name == "auth" || !extensionValue.MatchString(extensions[name]) {
			return nil, fmt.Errorf("%q needs a name of letters, other than auth, and a value of printable ASCII", name)
		}
		encoded.WriteString(name + "=" + extensions[name] + separator)
	}
	return mechanism{source, encoded.String()}, nil
}

func (mechanism) Name() string { return "OAUTHBEARER" }

func (m mechanism) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	token, err := m.source.token(ctx)
	if err != nil {
		return nil, nil, err
	}
	if !tokenPattern.MatchString(token) {
		return nil, nil, fmt.Errorf("%w: the token is not one word of printable ASCII", kafka.ErrCredentials)
	}
	return &session{token: token}, []byte("n,," + separator + "auth=Bearer " + token + separator + m.extensions + separator), nil
}

func (m mechanism) Refused(s sasl.StateMachine) { m.source.discard(s.(*session).token) }

type session struct {
	token   string
	refusal []byte
}

// Next acknowledges a challenge, which can only be a refusal. The broker then fails the login.
func (s *session) Next(_ context.Context, challenge []byte) (done bool, response []byte, err error) {
	switch {
	case s.refusal != nil:
		return false, nil, fmt.Errorf("%.200q", s.refusal)
	case len(challenge) == 0:
		return true, nil, nil
	}
	s.refusal = challenge
	return false, []byte(separator), nil
}
