// Command mount shows cipd inside another Go program: a portal that serves it below /cipd/ and
// embeds it in a page of its own.
//
//	go run ./examples/mount -data /tmp/portal
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/cipd-project/cipd/api"
)

const page = `<!doctype html><title>Research portal</title>
<h1>Research portal</h1>
<iframe src="/cipd/" title="cipd" style="width: 100%; height: 85vh; border: 0"></iframe>`

func main() {
	address := flag.String("http", "127.0.0.1:8090", "address to serve")
	data := flag.String("data", "portal-data", "folder for cipd's data")
	demo := flag.Bool("demo", true, "add synthetic studies")
	flag.Parse()
	listener, err := net.Listen("tcp", *address)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("Open http://%s/\n", listener.Addr())
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := serve(ctx, listener, *data, *demo); err != nil {
		log.Fatal(err)
	}
}

func serve(ctx context.Context, listener net.Listener, data string, demo bool) error {
	// As it stands, cipd answers only this machine. To let in the portal's users, set
	// Access.Identify to a function that names them, and Access.Hosts to the portal's name.
	cipd, err := api.New(ctx, api.Config{DataDir: data, BasePath: "/cipd", Demo: demo})
	if err != nil {
		return err
	}
	routes := http.NewServeMux()
	routes.Handle("/cipd/", cipd)
	routes.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, page) })

	server := &http.Server{Handler: routes, ReadHeaderTimeout: 30 * time.Second}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	// cipd stops first, which ends the event streams that the server would wait for.
	draining, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	return errors.Join(err, cipd.Shutdown(draining), server.Shutdown(draining))
}
