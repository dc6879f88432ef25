package promises

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// The parts of OpenAPI 3.1 that a client depends on.
type (
	openAPI struct {
		Paths      map[string]map[string]operation
		Components struct{ Schemas map[string]*schema }
	}
	operation struct {
		OperationID string
		Parameters  []parameter
		RequestBody message
		Responses   map[string]message
	}
	parameter struct {
		In, Name string
		Required bool
		Schema   *schema
	}
	message struct {
		Required bool
		Headers  map[string]any
		Content  map[string]struct{ Schema *schema }
	}
	schema struct {
		Ref                 string `json:"$ref"`
		Type, Default       any
		Enum                []any
		Required            []string
		Properties          map[string]*schema
		Items               *schema
		OneOf, AnyOf, AllOf []*schema
	}
)

// contract is what an API offers, and what it demands of requests: for each route or object, the parts that must be given.
type contract struct {
	api     openAPI
	offers  facts
	demands map[string][]string
}

func readContract(t *testing.T, p program) contract {
	s := p.serve(t, t.TempDir(), "")
	defer s.stop()
	c := contract{decode[openAPI](t, s.get("/api/v1/openapi.json")), facts{}, map[string][]string{}}
	for path, methods := range c.api.Paths {
		for method, operation := range methods {
			c.addOperation(strings.ToUpper(method)+" "+path, operation)
		}
	}
	// A generated client names its types after the schemas.
	for name, schema := range c.api.Components.Schemas {
		for key := range schema.Properties {
			c.offers.add("the schema %s has %s", name, key)
		}
	}
	// These routes are outside the OpenAPI document.
	s.get("/api/v1/openapi.yaml")
	for line := range strings.Lines(string(s.get("/metrics"))) {
		if metric, ok := strings.CutPrefix(line, "# TYPE cipd_"); ok {
			c.offers.add("GET /metrics has cipd_%s", strings.TrimSpace(metric))
		}
	}
	return c
}

func (c contract) addOperation(route string, o operation) {
	c.offers.add("%s is the operation %s", route, o.OperationID)
	c.demands[route] = nil
	for _, p := range o.Parameters {
		name := p.In + " parameter " + p.Name
		c.addSchema(route+" "+name, p.Schema, true, nil)
		if p.Required {
			c.demands[route] = append(c.demands[route], name)
		}
	}
	if o.RequestBody.Required {
		c.demands[route] = append(c.demands[route], "a body")
	}
	for mediaType, content := range o.RequestBody.Content {
		c.addSchema(route+" takes "+mediaType+" $", content.Schema, true, nil)
	}
	for status, response := range o.Responses {
		answer := route + " answers " + status
		c.offers.add("%s", answer)
		for header := range response.Headers {
			c.offers.add("%s with the header %s", answer, header)
		}
		for mediaType, content := range response.Content {
			c.addSchema(answer+" "+mediaType+" $", content.Schema, false, nil)
		}
	}
}

// addSchema follows references, but none of those in within, which it is already inside.
func (c contract) addSchema(path string, s *schema, inRequest bool, within []string) {
	c.offers.add("%s exists", path)
	if s == nil || slices.Contains(within, s.Ref) {
		return
	}
	if name, ok := strings.CutPrefix(s.Ref, "#/components/schemas/"); ok {
		c.addSchema(path, c.api.Components.Schemas[name], inRequest, append(within, s.Ref))
		return
	}
	types, several := s.Type.([]any)
	if !several {
		types = []any{s.Type}
	}
	for _, kind := range types {
		// An answer that stops being null breaks no client.
		if kind != nil && (inRequest || kind != "null") {
			c.offers.add("%s may be of type %v", path, kind)
		}
	}
	if s.Default != nil {
		c.offers.add("%s defaults to %v", path, s.Default)
	}
	for _, choice := range s.Enum {
		c.offers.add("%s may be %v", path, choice)
	}
	if inRequest {
		c.demands[path] = s.Required
	} else {
		for _, key := range s.Required {
			c.offers.add("%s.%s is always there", path, key)
		}
	}
	for key, property := range s.Properties {
		c.addSchema(fmt.Sprintf("%s.%s", path, key), property, inRequest, within)
	}
	if s.Items != nil {
		c.addSchema(path+"[]", s.Items, inRequest, within)
	}
	for _, variant := range slices.Concat(s.OneOf, s.AnyOf, s.AllOf) {
		c.addSchema(path, variant, inRequest, within)
	}
}

func TestRoutesAndSchemas(t *testing.T) {
	released, current := programs(t)
	before, after := readContract(t, released), readContract(t, current)
	wantKept(t, before.offers, after.offers, "POST /api/v1/analyses/{id}/mask takes application/json $.features[].brushes[].on exists")
	for path, demanded := range before.demands {
		for _, part := range after.demands[path] {
			if !slices.Contains(demanded, part) {
				t.Errorf("%s demands %s, which the release did not", path, part)
			}
		}
	}
}
