package api_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/cipd-project/cipd/api"
	"github.com/cipd-project/cipd/api/admin"
)

// A program mounts the service beside routes of its own.
func Example() {
	ctx := context.Background()
	data, err := os.MkdirTemp("", "cipd")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(data)

	service, err := api.New(ctx, api.Config{DataDir: data, BasePath: "/cipd"})
	if err != nil {
		log.Panic(err)
	}
	routes := http.NewServeMux()
	routes.Handle("/cipd/", service)
	server := httptest.NewServer(routes)
	defer server.Close()
	defer func() { _ = service.Shutdown(ctx) }() // first, since the server would wait for the event streams

	response, err := http.Get(server.URL + "/cipd/api/v1/studies")
	if err != nil {
		log.Panic(err)
	}
	defer response.Body.Close()
	studies, _ := io.ReadAll(response.Body)
	fmt.Printf("%s: %s", response.Status, studies)
	// Output: 200 OK: {"studies":[]}
}

// The program that mounts the service says who its users are, and what they may do.
func ExampleAccess() {
	ctx := context.Background()
	data, err := os.MkdirTemp("", "cipd")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(data)

	sessions := map[string]string{"Zq3vT8": "ana"} // the program's own logins
	roles := map[string]admin.Role{"ana": admin.Editor}
	service, err := api.New(ctx, api.Config{DataDir: data, Access: api.Access{
		Hosts: []string{"portal.example.org"},
		Identify: func(r *http.Request) string {
			cookie, err := r.Cookie("session")
			if err != nil {
				return ""
			}
			return sessions[cookie.Value]
		},
		RoleOf: func(_ *http.Request, user string) admin.Role { return roles[user] },
	}})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = service.Shutdown(ctx) }()

	for _, session := range []string{"Zq3vT8", "unknown"} {
		request, answer := httptest.NewRequest(http.MethodGet, "https://portal.example.org/api/v1/info", nil), httptest.NewRecorder()
		request.AddCookie(&http.Cookie{Name: "session", Value: session})
		service.ServeHTTP(answer, request)
		var info struct{ User, UserRole string }
		if err := json.Unmarshal(answer.Body.Bytes(), &info); err != nil {
			log.Panic(err)
		}
		fmt.Printf("%d %q %q\n", answer.Code, info.User, info.UserRole)
	}
	// Output:
	// 200 "ana" "editor"
	// 401 "" ""
}
