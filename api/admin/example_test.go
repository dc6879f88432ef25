package admin_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"

	"github.com/cipd-project/cipd/api"
	"github.com/cipd-project/cipd/api/admin"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func ExampleFolder_AddAccount() {
	ctx := context.Background()
	data, err := os.MkdirTemp("", "cipd")
	check(err)
	defer os.RemoveAll(data)
	folder, err := admin.Open(ctx, data)
	check(err)
	defer folder.Close()

	check(folder.AddAccount(ctx, "Ana", "a long first password"))
	err = folder.AddAccount(ctx, "ANA", "a long second password")
	fmt.Println("taken:", errors.Is(err, admin.ErrExists))
	fmt.Println(folder.Accounts(ctx))
	// Output:
	// taken: true
	// [ana] <nil>
}

// A token holds in a running service from when it is made until it is revoked.
func ExampleFolder_AddToken() {
	ctx := context.Background()
	data, err := os.MkdirTemp("", "cipd")
	check(err)
	defer os.RemoveAll(data)
	service, err := api.New(ctx, api.Config{DataDir: data, Access: api.Access{Accounts: true}})
	check(err)
	defer func() { check(service.Shutdown(ctx)) }()
	folder, err := admin.Open(ctx, data)
	check(err)
	defer folder.Close()

	secret, err := folder.AddToken(ctx, "monitor", admin.ScopeMetrics)
	check(err)
	get := func(path string) {
		request, answer := httptest.NewRequest(http.MethodGet, "http://localhost"+path, nil), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+secret)
		service.ServeHTTP(answer, request)
		fmt.Println(path, answer.Code)
	}
	get("/metrics")
	get("/api/v1/studies")
	check(folder.RemoveToken(ctx, "monitor"))
	get("/metrics")
	// Output:
	// /metrics 200
	// /api/v1/studies 403
	// /metrics 401
}

// A backup is a data folder of its own.
func ExampleCopy() {
	ctx := context.Background()
	root, err := os.MkdirTemp("", "cipd")
	check(err)
	defer os.RemoveAll(root)
	data, monday := filepath.Join(root, "data"), filepath.Join(root, "monday")
	folder, err := admin.Open(ctx, data)
	check(err)
	defer folder.Close()
	_, err = folder.AddToken(ctx, "pacs", admin.ScopeStore)
	check(err)

	studies, err := admin.Copy(ctx, data, monday)
	check(err)
	backup, err := admin.Open(ctx, monday)
	check(err)
	defer backup.Close()
	tokens, err := backup.Tokens(ctx)
	check(err)
	fmt.Println(studies, "studies and the tokens", tokens)
	// Output: 0 studies and the tokens [{pacs store}]
}
