// Command openapi prints the schemas of the service's OpenAPI document, from which `npm run types` makes the UI's types.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/cipd-project/cipd/api"
)

// document has only what shapes a type, so that rewording a description leaves the generated file as it is.
type document struct {
	OpenAPI    string `json:"openapi"`
	Components struct {
		Schemas map[string]*schema `json:"schemas"`
	} `json:"components"`
}

type schema struct {
	Ref                  string             `json:"$ref,omitempty"`
	Type                 any                `json:"type,omitempty"`
	Enum                 []any              `json:"enum,omitempty"`
	Items                *schema            `json:"items,omitempty"`
	MinItems             *int               `json:"minItems,omitempty"`
	MaxItems             *int               `json:"maxItems,omitempty"`
	Properties           map[string]*schema `json:"properties,omitempty"`
	AdditionalProperties any                `json:"additionalProperties,omitempty"`
	Required             []string           `json:"required,omitempty"`
	OneOf                []*schema          `json:"oneOf,omitempty"`
	AnyOf                []*schema          `json:"anyOf,omitempty"`
	AllOf                []*schema          `json:"allOf,omitempty"`
}

func main() {
	if err := printSchemas(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func printSchemas(ctx context.Context) (err error) {
	dir, err := os.MkdirTemp("", "cipd-openapi")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	service, err := api.New(ctx, api.Config{DataDir: dir, Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, service.Shutdown(ctx)) }()

	request := httptest.NewRequestWithContext(ctx, http.MethodGet, "http://localhost/api/v1/openapi.json", nil)
	request.RemoteAddr = "127.0.0.1:1" // A service without a login answers only its own machine.
	response := httptest.NewRecorder()
	service.ServeHTTP(response, request)
	if response.Code != http.StatusOK {
		return fmt.Errorf("the service answered with status %d: %s", response.Code, response.Body)
	}
	var schemas document
	if err := json.Unmarshal(response.Body.Bytes(), &schemas); err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(schemas)
}
