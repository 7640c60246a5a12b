// Package registry reads records in Confluent's framing: a zero byte, a schema's id, and a body in
// Avro, Protobuf or JSON. It turns each into JSON, so that one decoder knows what an event is.
//
// The libraries parse the schemas. The bodies are walked here, straight into JSON, which needs no
// allocation and keeps to the limits of any other record.
package registry

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/sr"
)

const (
	requestTimeout = 10 * time.Second
	// maxReferences bounds the schemas that one may draw in, directly or not.
	maxReferences = 1000
	// unusableFor is how long a schema that is unknown or unusable is not asked for again.
	unusableFor = 10 * time.Second
	// maxUnusable bounds the memory that records with random ids can take.
	maxUnusable = 10_000
)

// Config says how to reach a registry.
type Config struct {
	URL, User, Password string
	TLS                 *tls.Config
	// TimeField names the field of an event's time. Protobuf cannot tell a 0 there from no time.
	TimeField string
}

// Registry keeps the schemas that it has fetched. It is safe for concurrent use.
type Registry struct {
	client    *sr.Client
	timeField string

	// fetching is held while the registry is asked, so that partitions share one request.
	fetching chan struct{}
	schemas  sync.Map // of transcoders, by id
	unusable map[uint32]refusal
}

// A transcoder appends the JSON of a record's body. It is safe for concurrent use.
type transcoder func(dst, body []byte) ([]byte, error)

type refusal struct {
	why  error
	when time.Time
}

// OutageError means that the registry gave no verdict on a schema. The record is not to blame.
type OutageError struct {
	// Refused is set if it answered, but would not take the login.
	Refused bool
	cause   error
}

func (e *OutageError) Error() string {
	if e.Refused {
		return "the schema registry refuses the login: " + e.cause.Error()
	}
	return "cannot get a schema from the registry: " + e.cause.Error()
}

func (e *OutageError) Unwrap() error { return e.cause }

// IsOutage reports whether err is an *OutageError.
func IsOutage(err error) bool {
	_, is := errors.AsType[*OutageError](err)
	return is
}

// Open returns a registry that has yet to be asked anything.
func Open(config Config) (*Registry, error) {
	address, err := url.Parse(config.URL)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, errors.New("it must be a URL such as https://registry:8081")
	}
	if address.Scheme == "http" && config.TLS != nil {
		return nil, errors.New("certificates need an https URL")
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = config.TLS
	options := []sr.ClientOpt{sr.URLs(config.URL), sr.UserAgent("coppice"), sr.HTTPClient(&http.Client{Transport: transport, Timeout: requestTimeout})}
	if config.User != "" {
		options = append(options, sr.BasicAuth(config.User, config.Password))
	}
	client, err := sr.NewClient(options...)
	return &Registry{client: client, timeField: config.TimeField, fetching: make(chan struct{}, 1), unusable: map[uint32]refusal{}}, err
}

// transcoder returns an *OutageError, or else a verdict on the id.
func (r *Registry) transcoder(ctx context.Context, id uint32) (transcoder, error) {
	if known, ok := r.schemas.Load(id); ok {
		return known.(transcoder), nil
	}
	select {
	case r.fetching <- struct{}{}:
		defer func() { <-r.fetching }()
	case <-ctx.Done():
		return nil, &OutageError{cause: ctx.Err()}
	}
	if known, ok := r.schemas.Load(id); ok {
		return known.(transcoder), nil
	}
	if last, ok := r.unusable[id]; ok && time.Since(last.when) < unusableFor {
		return nil, last.why
	}
	made, err := r.fetch(ctx, id)
	if err == nil {
		r.schemas.Store(id, made)
	} else if !IsOutage(err) {
		if len(r.unusable) >= maxUnusable {
			clear(r.unusable)
		}
		r.unusable[id] = refusal{err, time.Now()}
	}
	return made, err
}

func (r *Registry) fetch(ctx context.Context, id uint32) (transcoder, error) {
	schema, err := r.client.SchemaByID(ctx, int(int32(id)))
	if err != nil {
		return nil, verdict(err, fmt.Sprintf("the schema registry has no schema with id %d", id))
	}
	if schema.Type == sr.TypeJSON {
		return func(dst, body []byte) ([]byte, error) { return append(dst, body...), nil }, nil
	}
	var imports []source
	if err := r.gather(ctx, schema.References, map[sr.SchemaReference]bool{}, &imports); err != nil {
		return nil, fmt.Errorf("schema %d: %w", id, err)
	}
	var made transcoder
	if schema.Type == sr.TypeProtobuf {
		made, err = compileProtobuf(schema.Schema, imports, r.timeField)
	} else {
		made, err = compileAvro(schema.Schema, imports)
	}
	if err != nil {
		return nil, fmt.Errorf("schema %d cannot be used: %w", id, err)
	}
	return made, nil
}

// source is a schema that another refers to by a name.
type source struct{ name, text string }

// gather appends the schemas that some references lead to, each after those that it needs.
func (r *Registry) gather(ctx context.Context, references []sr.SchemaReference, seen map[sr.SchemaReference]bool, into *[]source) error {
	for _, reference := range references {
		if seen[reference] {
			continue
		}
		if seen[reference] = true; len(seen) > maxReferences {
			return fmt.Errorf("it refers to more than %d others", maxReferences)
		}
		found, err := r.client.SchemaByVersion(sr.WithParams(ctx, sr.ShowDeleted), reference.Subject, reference.Version)
		if err != nil {
			return verdict(err, fmt.Sprintf("it refers to version %d of subject %s, which the registry lacks", reference.Version, reference.Subject))
		}
		if err := r.gather(ctx, found.References, seen, into); err != nil {
			return err
		}
		*into = append(*into, source{reference.Name, found.Schema.Schema})
	}
	return nil
}

// verdict believes that a schema is absent only on the registry's own word. A bare 404 is more
// likely a wrong URL or a proxy, and would send all the input to the rejects.
func verdict(err error, absent string) error {
	const subjectNotFound, versionNotFound, schemaNotFound = 40401, 40402, 40403
	answer, answered := errors.AsType[*sr.ResponseError](err)
	if !answered {
		return &OutageError{cause: err}
	}
	switch answer.ErrorCode {
	case subjectNotFound, versionNotFound, schemaNotFound:
		return errors.New(absent)
	}
	return &OutageError{
		Refused: answer.StatusCode == http.StatusUnauthorized || answer.StatusCode == http.StatusForbidden,
		cause:   fmt.Errorf("%s answers %d %s", answer.URL, answer.StatusCode, http.StatusText(answer.StatusCode)),
	}
}
