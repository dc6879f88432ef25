package api

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"unicode/utf8"

	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
)

// sender delivers Part 10 files to one destination.
type sender func(ctx context.Context, files [][]byte) error

// deliver sends Part 10 files, in order, to the configured destination of that name.
func (s *Service) deliver(ctx context.Context, destination string, files [][]byte) error {
	send, ok := s.dicom.destinations[destination]
	if !ok {
		return fmt.Errorf("%w: %q", errNoDestination, destination)
	}
	return send(ctx, files)
}

var errNoDestination = errors.New("no such destination is configured")

// isPermanent reports whether an error of deliver would only come again.
func isPermanent(err error) bool {
	return errors.Is(err, pacs.ErrRefused) || errors.Is(err, errNoDestination)
}

func (s *Service) checkDestinations() (err error) {
	s.dicom.destinations, err = byName("destination", s.config.Destinations, func(d Destination) (string, sender, error) {
		send, err := s.newSender(d)
		return d.Name, send, err
	})
	return err
}

func (s *Service) newSender(d Destination) (sender, error) {
	switch {
	case d.URL != "" && d.Address+d.AET == "":
		client, err := newClient(d.URL, d.Credentials, d.TLS)
		if err != nil {
			return nil, err
		}
		return client.Store, nil
	case d.URL != "" || d.Address == "" || d.AET == "":
		return nil, errors.New("give a URL for STOW-RS, or an address and an AE title for C-STORE")
	case d.Credentials != Credentials{}:
		return nil, errors.New("a user, a password or a token is for STOW-RS only")
	}
	if _, port, err := net.SplitHostPort(d.Address); err != nil || port == "" {
		return nil, fmt.Errorf("its address is %q: use a host and a port, such as pacs.example.org:104", d.Address)
	}
	peer := dimse.Peer{Address: d.Address, Title: d.AET, CallingTitle: s.title(), TLS: d.TLS}
	return func(ctx context.Context, files [][]byte) error { return dimse.Send(ctx, peer, files) }, dimse.CheckTitle(d.AET)
}

func newClient(url string, c Credentials, secure *tls.Config) (*dicomweb.Client, error) {
	return dicomweb.NewClient(dicomweb.Server{URL: url, Credentials: dicomweb.Credentials(c), TLS: secure})
}

// peerName is what can stand in a path and in a menu.
var peerName = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN ._()-]*$`)

// byName opens each configured archive or destination, and checks its name.
func byName[C, T any](kind string, configured []C, open func(C) (string, T, error)) (map[string]T, error) {
	peers := map[string]T{}
	for _, config := range configured {
		name, peer, err := open(config)
		if _, taken := peers[name]; taken {
			err = errors.New("the name is used twice")
		} else if !peerName.MatchString(name) || utf8.RuneCountInString(name) > 64 {
			err = errors.New("it needs a name of up to 64 letters, digits, spaces or . _ ( ) -")
		}
		if err != nil {
			return nil, fmt.Errorf("%s %q: %w", kind, name, err)
		}
		peers[name] = peer
	}
	return peers, nil
}
