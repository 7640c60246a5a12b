package api

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
)

// loadDescription also forbids the fields that a schema does not name, so that none goes undescribed.
func loadDescription(t *testing.T) *openapi3.T {
	doc, err := openapi3.NewLoader().LoadFromData([]byte(description))
	if err == nil {
		err = doc.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range doc.Paths.Map() {
		for _, response := range path.Get.Responses.Map() {
			if content := response.Value.Content["application/json"]; content != nil {
				forbidOtherFields(content.Schema)
			}
		}
	}
	return doc
}

func forbidOtherFields(ref *openapi3.SchemaRef) {
	if ref == nil || ref.Value.AdditionalProperties.Has != nil {
		return
	}
	schema := ref.Value
	if len(schema.Properties) > 0 {
		schema.AdditionalProperties.Has = new(false)
	}
	for _, part := range append(slices.Collect(maps.Values(schema.Properties)), schema.Items, schema.AdditionalProperties.Schema) {
		forbidOtherFields(part)
	}
}

func TestTheDescriptionListsExactlyTheRoutes(t *testing.T) {
	var s server
	var served []string
	for _, routes := range []map[string]http.Handler{s.routes(), s.openRoutes()} {
		for pattern := range routes {
			served = append(served, strings.TrimSuffix(pattern, "{$}"))
		}
	}
	slices.Sort(served)
	if described := slices.Sorted(maps.Keys(loadDescription(t).Paths.Map())); !slices.Equal(served, described) {
		t.Errorf("served %q, described %q", served, described)
	}
}

func TestAnswersMatchTheDescription(t *testing.T) {
	doc := loadDescription(t)
	metrics := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Type", "text/plain") })
	running := runningProcessor(t, "+ a b", "+ b c", "+ c a", "{")
	queries := map[string]string{"/v1/colours": "v=a&v=z", "/v1/vertex": "v=c", "/v1/adjacent": "u=a&v=b"}
	for _, c := range []struct {
		name    string
		options Options
		query   string
		status  int // of /v1/vertex
	}{
		{"running", Options{Processor: running}, "", http.StatusOK},
		{"groups", Options{Processor: run(t, processorWithGroups(t, 1), twoGroups...)}, "&group=g1&vertices=2", http.StatusOK},
		{"empty", Options{Processor: runningProcessor(t)}, "", http.StatusNotFound},
		{"restoring", Options{Processor: newProcessor(t)}, "", http.StatusServiceUnavailable},
		{"locked", Options{Processor: running, Token: "sesame"}, "", http.StatusUnauthorized},
		{"foreign host", Options{Processor: running, LoopbackOnly: true}, "", http.StatusForbidden},
		{"no such shard", Options{Processor: running}, "&shard=7", http.StatusBadRequest},
	} {
		c.options.Metrics = metrics
		for path, item := range doc.Paths.Map() {
			request, got := httptest.NewRequest(http.MethodGet, path+"?"+queries[path]+c.query, nil), httptest.NewRecorder()
			Handler(c.options).ServeHTTP(got, request)
			input := &openapi3filter.RequestValidationInput{
				Request: request, Route: &routers.Route{Spec: doc, Path: path, PathItem: item, Method: http.MethodGet, Operation: item.Get},
				Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, IncludeResponseStatus: true, SkipSettingDefaults: true},
			}
			answer := &openapi3filter.ResponseValidationInput{RequestValidationInput: input, Status: got.Code, Header: got.Header(), Options: input.Options}
			err := openapi3filter.ValidateRequest(t.Context(), input)
			if err == nil {
				err = openapi3filter.ValidateResponse(t.Context(), answer.SetBodyBytes(got.Body.Bytes()))
			}
			if err != nil || path == "/v1/vertex" && got.Code != c.status {
				t.Errorf("%s, %s: status %d: %v", c.name, path, got.Code, err)
			}
		}
	}
}
