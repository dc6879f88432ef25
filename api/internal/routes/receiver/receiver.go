// Package receiver takes the studies that a PACS pushes, by C-STORE or by STOW-RS.
package receiver

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"

	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/metrics"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
)

// Handlers holds what both ways of pushing need.
type Handlers struct {
	Intake  *intake.Intake
	Logger  *slog.Logger
	Metrics *metrics.Metrics
}

// Listen starts the C-STORE receiver. Of config it takes the title, the callers, TLS and the limits.
func (h Handlers) Listen(hostPort string, config dimse.Config) (*dimse.Server, error) {
	if config.MaxAssociations < 0 || config.IdleTimeout < 0 {
		return nil, errors.New("the limits of DICOM associations cannot be negative")
	}
	for _, caller := range config.Callers {
		if err := dimse.CheckTitle(caller.Title); err != nil && caller.Title != "" {
			return nil, fmt.Errorf("callers: %w", err)
		}
	}
	address, err := net.ResolveTCPAddr("tcp", hostPort)
	if err != nil {
		return nil, fmt.Errorf("the DICOM address is %q: use a host and a port, such as 127.0.0.1:11112", hostPort)
	}
	if !address.IP.IsLoopback() && !authenticates(config) {
		return nil, fmt.Errorf("other machines can reach the DICOM address %s, so it needs authentication: "+
			"list the callers, each with its address (PACS@10.0.0.5), or require client certificates", hostPort)
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another DICOM address", err)
	}
	config.TransferSyntaxes, config.Logger, config.Ended = dicom.TransferSyntaxes(), h.Logger, h.Metrics.CountAssociation
	config.Receive = func(remote dimse.Remote) dimse.Receiver {
		return h.Intake.Receive(&rest.Actor{User: "aet:" + remote.Title, Address: remote.Address}, "c-store")
	}
	server := dimse.Serve(listener, config)
	h.Metrics.WatchAssociations(server.Associations)
	h.Logger.Info("receiving DICOM", "aet", config.Title, "address", listener.Addr().String(), "tls", config.TLS != nil)
	return server, nil
}

// authenticates reports whether a caller must prove more than a title, which anyone can claim.
func authenticates(config dimse.Config) bool {
	if config.TLS != nil && config.TLS.ClientAuth == tls.RequireAndVerifyClientCert {
		return true
	}
	return len(config.Callers) > 0 && !slices.ContainsFunc(config.Callers, func(c dimse.Caller) bool { return c.Network.Bits() <= 0 })
}
