package api

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
)

type dicomState struct {
	server       *dimse.Server // nil without a receiver
	destinations map[string]sender
	pulls        *puller
}

// receiverInfo tells the UI where a PACS should send. Port is 0 without a receiver.
type receiverInfo struct {
	AET  string `json:"aet"`
	Port int    `json:"port"`
}

func (s *Service) title() string { return cmp.Or(strings.TrimSpace(s.config.DICOM.AET), "CIPD") }

func (s *Service) receiver() receiverInfo {
	info := receiverInfo{AET: s.title()}
	if s.dicom.server != nil {
		info.Port = s.dicom.server.Addr().(*net.TCPAddr).Port
	}
	return info
}

// startDICOM registers the DICOMweb routes and starts the receiver.
func (s *Service) startDICOM(context.Context) error {
	if err := dimse.CheckTitle(s.title()); err != nil {
		return err
	}
	if err := errors.Join(s.startArchives(), s.checkDestinations()); err != nil {
		return err
	}
	s.stowRoutes()
	if s.config.DICOM.Address == "" {
		return nil
	}
	return s.startReceiver(s.config.DICOM)
}

func (s *Service) startReceiver(config DICOM) error {
	if config.MaxAssociations < 0 || config.IdleTimeout < 0 {
		return errors.New("the limits of DICOM associations cannot be negative")
	}
	var callers []dimse.Caller
	for _, caller := range config.Callers {
		if err := dimse.CheckTitle(caller.AET); err != nil && caller.AET != "" {
			return fmt.Errorf("callers: %w", err)
		}
		callers = append(callers, dimse.Caller{Title: caller.AET, Network: caller.Network})
	}
	address, err := net.ResolveTCPAddr("tcp", config.Address)
	if err != nil {
		return fmt.Errorf("the DICOM address is %q: use a host and a port, such as 127.0.0.1:11112", config.Address)
	}
	if !address.IP.IsLoopback() && !config.authenticates() {
		return fmt.Errorf("other machines can reach the DICOM address %s, so it needs authentication: "+
			"list the callers, each with its address (PACS@10.0.0.5), or require client certificates", config.Address)
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return fmt.Errorf("%w; choose another DICOM address", err)
	}
	s.dicom.server = dimse.Serve(listener, dimse.Config{
		Title: s.title(), Callers: callers, TransferSyntaxes: dicom.TransferSyntaxes(), TLS: config.TLS,
		MaxAssociations: config.MaxAssociations, IdleTimeout: config.IdleTimeout, Logger: s.log,
		Receive: func(remote dimse.Remote) dimse.Receiver {
			return s.newReception(&visitor{user: "aet:" + remote.Title, address: remote.Address}, "c-store")
		},
		Ended: func(outcome string) { s.metrics.associations.WithLabelValues(outcome).Inc() },
	})
	s.log.Info("receiving DICOM", "aet", s.title(), "address", listener.Addr().String(), "tls", config.TLS != nil)
	return nil
}

// authenticates reports whether a caller must prove more than a title, which anyone can claim.
func (d DICOM) authenticates() bool {
	if d.TLS != nil && d.TLS.ClientAuth == tls.RequireAndVerifyClientCert {
		return true
	}
	return len(d.Callers) > 0 && !slices.ContainsFunc(d.Callers, func(c Caller) bool { return c.Network.Bits() <= 0 })
}

// stopDICOM waits for open associations and pulls until ctx ends. It is also called after a failed start.
func (s *Service) stopDICOM(ctx context.Context) (err error) {
	if s.dicom.server != nil {
		err = s.dicom.server.Shutdown(ctx)
	}
	if s.dicom.pulls != nil {
		s.dicom.pulls.shutdown(ctx)
	}
	return err
}

// reception is an intake from another machine. It counts instances, puts failures as DICOM
// statuses, and records who brought each study.
type reception struct {
	service *Service
	intake  *intake
	from    visitor
	way     string   // c-store, stow-rs or wado-rs
	studies []string // their IDs
}

func (s *Service) newReception(from *visitor, way string) *reception {
	r := &reception{service: s, intake: s.intake(), from: *from, way: way}
	r.from.detail = cmp.Or(from.detail, way)
	return r
}

func (r *reception) add(ctx context.Context, file io.Reader) (store.Stored, *pacs.StatusError) {
	source := &watchedReader{Reader: file}
	stored, err := r.intake.Add(ctx, source)
	if err != nil {
		r.service.metrics.instances.WithLabelValues(r.way, "refused").Inc()
		if source.failed || ctx.Err() != nil {
			return stored, &pacs.StatusError{Status: pacs.ProcessingFailure, Comment: "the transfer was interrupted"}
		}
		return stored, r.service.refusal(err)
	}
	r.service.metrics.instances.WithLabelValues(r.way, "stored").Inc()
	if !slices.Contains(r.studies, stored.StudyID) {
		r.studies = append(r.studies, stored.StudyID)
		r.service.audit(withVisitor(ctx, &r.from), "received", stored.StudyID)
	}
	return stored, nil
}

// refusal says why an instance was not stored, in the terms of PS3.4 table B.2-1.
func (s *Service) refusal(err error) *pacs.StatusError {
	switch {
	case errors.Is(err, store.ErrFull):
		s.log.Error("no room for an instance", "error", err)
		return &pacs.StatusError{Status: pacs.OutOfResources, Comment: err.Error()}
	case errors.Is(err, store.ErrTooLarge):
		// Not OutOfResources, which would have it sent again and again.
		return &pacs.StatusError{Status: pacs.CannotUnderstand, Comment: err.Error()}
	case errors.Is(err, store.ErrBadInstance):
		return &pacs.StatusError{Status: pacs.CannotUnderstand, Comment: strings.TrimPrefix(err.Error(), store.ErrBadInstance.Error()+": ")}
	}
	s.log.Error("cannot store an instance", "error", err)
	return &pacs.StatusError{Status: pacs.ProcessingFailure, Comment: "cipd could not store it; its log has the cause"}
}

// Store and Close make it a dimse.Receiver.
func (r *reception) Store(ctx context.Context, file io.Reader) error {
	if _, refusal := r.add(ctx, file); refusal != nil {
		return refusal
	}
	return nil
}

func (r *reception) Close() { r.intake.Close() }

// watchedReader tells a sender that broke off from a fault on this side.
type watchedReader struct {
	io.Reader
	failed bool
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.failed = w.failed || err != nil && !errors.Is(err, io.EOF)
	return n, err
}
