package api

import (
	"cmp"
	"context"
	"net"
	"strings"

	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/routes/archives"
	"github.com/cipd-project/cipd/api/internal/routes/receiver"
	"github.com/cipd-project/cipd/api/internal/routes/sends"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
)

// startDICOM registers the routes that deal with a PACS, and starts the C-STORE receiver if one is configured.
func (s *Service) startDICOM(config Config, in *intake.Intake) (sends.Destinations, error) {
	title := config.DICOM.title()
	if err := dimse.CheckTitle(title); err != nil {
		return nil, err
	}
	destinations, err := byName("destination", config.Destinations, func(d Destination) (sends.Sender, error) {
		return newSender(d, title)
	})
	if err != nil {
		return nil, err
	}
	sends.Handlers{Store: s.store, Results: s.results, Limiters: s.limiters, Destinations: namesOf(config.Destinations)}.Register(s.router)

	pushes := receiver.Handlers{Intake: in, Logger: in.Logger, Metrics: in.Metrics}
	pushes.Register(s.router)
	if config.DICOM.Address != "" {
		if s.receiver, err = pushes.Listen(config.DICOM.Address, config.DICOM.server()); err != nil {
			return nil, err
		}
	}

	sources, err := byName("archive", config.Archives, func(a Archive) (pacs.Archive, error) { return newArchive(a, title, s.receiver) })
	if err != nil {
		return nil, err
	}
	s.archives = archives.New(namesOf(config.Archives), sources, in, in.Logger)
	s.archives.Register(s.router)
	return destinations, nil
}

// stopDICOM waits for pulls and open associations until ctx ends. It is also called after a failed start.
func (s *Service) stopDICOM(ctx context.Context) error {
	// The pulls come first, since a C-MOVE needs the receiver.
	if s.archives != nil {
		s.archives.Shutdown(ctx)
	}
	if s.receiver == nil {
		return nil
	}
	return s.receiver.Shutdown(ctx)
}

// dicomPort is 0 without a receiver.
func (s *Service) dicomPort() int {
	if s.receiver == nil {
		return 0
	}
	return s.receiver.Addr().(*net.TCPAddr).Port
}

func (d DICOM) title() string { return cmp.Or(strings.TrimSpace(d.AET), "CIPD") }

func (d DICOM) server() dimse.Config {
	config := dimse.Config{Title: d.title(), TLS: d.TLS, MaxAssociations: d.MaxAssociations, IdleTimeout: d.IdleTimeout}
	for _, caller := range d.Callers {
		config.Callers = append(config.Callers, dimse.Caller{Title: caller.AET, Network: caller.Network})
	}
	return config
}
