package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/api"
	"github.com/cipd-project/cipd/cmd/cipd/internal/config"
	"github.com/cipd-project/cipd/internal/sys/version"
)

func init() { commands = append(commands, serveCommand) }

func serveCommand() *cobra.Command {
	settings := config.New()
	var check bool
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the service: the browser UI, the API and the DICOM receiver",
		Long: `Run the service. With the defaults it answers on this machine only and asks for
no login. On any other address it needs --accounts or --proxy-header for HTTP,
and --callers or --dicom-client-ca for DICOM.

Each setting is also a variable (--base-path is CIPD_BASE_PATH) and a key of the
file named by --config. A flag beats a variable, which beats the file.`,
		Example: `  cipd serve --demo
  cipd serve --dicom :11112 --callers PACS@10.0.0.5
  cipd serve --config /etc/cipd/cipd.toml`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := settings.Load(); err != nil {
				return err
			}
			if check {
				warn(command, settings.Warnings)
				return checkPeers(command.Context(), settings, command.OutOrStdout())
			}
			return serve(command.Context(), settings, command.OutOrStdout(), command.ErrOrStderr())
		},
	}
	command.Flags().SortFlags = false
	command.Flags().AddFlagSet(settings.Flags())
	command.Flags().BoolVar(&check, "check", false, "only check that the archives and destinations answer")
	return command
}

// dataFolderFlags gives a command --data and --config, and returns a function that finds the data
// folder as serve would.
func dataFolderFlags(command *cobra.Command) func() (string, error) {
	settings := config.New()
	for _, name := range []string{"data", "config"} {
		command.PersistentFlags().AddFlag(settings.Flags().Lookup(name))
	}
	return func() (string, error) {
		err := settings.Load()
		return settings.Data, err
	}
}

// serve runs the service until ctx ends, and then drains it.
func serve(ctx context.Context, settings *config.Settings, stdout, stderr io.Writer) error {
	log, err := newLogger(settings, stderr)
	if err != nil {
		return err
	}
	for _, warning := range settings.Warnings {
		log.Warn(warning)
	}
	serviceConfig, err := serviceConfig(settings, log)
	if err != nil {
		return err
	}
	https, err := settings.HTTPTLS.Server()
	if err != nil {
		return fmt.Errorf("TLS for HTTP: %w", err)
	}
	listener, err := listenHTTP(settings)
	if err != nil {
		return err
	}
	defer listener.Close()
	serviceConfig.Access.Hosts = append(serviceConfig.Access.Hosts, ownNames(settings.HTTP, https)...)
	service, err := api.New(ctx, serviceConfig)
	if err != nil {
		return err
	}

	server := &http.Server{
		Handler:           service,
		TLSConfig:         https,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 30 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
	}
	failed := make(chan error, 1)
	go func() {
		if https != nil {
			failed <- server.ServeTLS(listener, "", "")
		} else {
			failed <- server.Serve(listener)
		}
	}()
	url := pageURL(listener.Addr(), https != nil, settings.BasePath)
	log.Info("serving", "version", version.String(), "url", url, "data", settings.Data)
	fmt.Fprintf(stdout, "cipd is for research, not for diagnosis. Open %s\n", url)

	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	log.Info("stopping", "timeout", settings.DrainTimeout.String())
	return errors.Join(err, drain(server, service, settings.DrainTimeout, log))
}

// drain lets requests, associations and jobs finish. Running out of time loses nothing that was
// acknowledged, so it is not a failure.
func drain(server *http.Server, service *api.Service, timeout time.Duration, log *slog.Logger) error {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	closed := make(chan error, 1)
	go func() { closed <- errors.Join(server.Shutdown(ctx), server.Close()) }()
	err := errors.Join(service.Shutdown(ctx), <-closed)
	if errors.Is(err, context.DeadlineExceeded) {
		log.Warn("stopped with work in progress; jobs resume at the next start")
		return nil
	}
	if err == nil {
		log.Info("stopped")
	}
	return err
}

// listenHTTP refuses an address that others can reach, unless they must prove who they are.
func listenHTTP(settings *config.Settings) (net.Listener, error) {
	address, err := net.ResolveTCPAddr("tcp", settings.HTTP)
	if err != nil || settings.HTTP == "" {
		return nil, fmt.Errorf("--http is %q: use a host and a port, such as 127.0.0.1:8080", settings.HTTP)
	}
	switch {
	case address.IP.IsLoopback():
	case !settings.Accounts && settings.ProxyHeader == "":
		return nil, fmt.Errorf("other machines can reach %s, so it needs authentication: add --accounts, or --proxy-header with --proxies", settings.HTTP)
	case settings.HTTPTLS.Certificate == "" && len(settings.Proxies) == 0:
		return nil, fmt.Errorf("passwords would reach %s unencrypted: add --http-certificate and --http-key, or name the proxy that adds TLS in --proxies", settings.HTTP)
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --http", err)
	}
	return listener, nil
}

// ownNames returns the host names that the listening address and the certificate give the service.
func ownNames(address string, https *tls.Config) []string {
	var names []string
	if host, _, _ := net.SplitHostPort(address); host != "" && net.ParseIP(host) == nil {
		names = append(names, host)
	}
	if https != nil {
		names = append(names, https.Certificates[0].Leaf.DNSNames...)
	}
	return names
}

func pageURL(address net.Addr, secure bool, basePath string) string {
	scheme := "http://"
	if secure {
		scheme = "https://"
	}
	host, port, _ := net.SplitHostPort(address.String())
	if net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	return scheme + net.JoinHostPort(host, port) + strings.TrimSuffix("/"+strings.Trim(basePath, "/"), "/") + "/"
}

func newLogger(settings *config.Settings, to io.Writer) (*slog.Logger, error) {
	options := &slog.HandlerOptions{Level: settings.LogLevel}
	switch strings.ToLower(settings.LogFormat) {
	case "text":
		return slog.New(slog.NewTextHandler(to, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(to, options)), nil
	}
	return nil, fmt.Errorf("--log-format is %q: use text or json", settings.LogFormat)
}
