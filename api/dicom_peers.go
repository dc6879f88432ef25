package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/cipd-project/cipd/api/internal/routes/sends"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
	"github.com/cipd-project/cipd/pipeline"
)

func newSender(d Destination, callingTitle string) (sends.Sender, error) {
	switch {
	case d.URL != "" && d.Address+d.AET == "":
		client, err := dicomweb.NewClient(dicomweb.Server{URL: d.URL, Credentials: dicomweb.Credentials(d.Credentials), TLS: d.TLS})
		if err != nil {
			return nil, err
		}
		return client.Store, nil
	case d.URL != "" || d.Address == "" || d.AET == "":
		return nil, errors.New("give a URL for STOW-RS, or an address and an AE title for C-STORE")
	case d.Credentials != Credentials{}:
		return nil, errors.New("a user, a password or a token is for STOW-RS only")
	}
	peer := dimse.Peer{Address: d.Address, Title: d.AET, CallingTitle: callingTitle, TLS: d.TLS}
	return func(ctx context.Context, files [][]byte) error { return dimse.Send(ctx, peer, files) }, peer.Check()
}

// newArchive takes the receiver that a C-MOVE sends to, or nil.
func newArchive(a Archive, callingTitle string, receiver *dimse.Server) (pacs.Archive, error) {
	switch {
	case a.Timeout < 0:
		return nil, errors.New("its timeout cannot be negative")
	case a.URL != "" && a.Address+a.AET+a.Retrieve == "":
		return dicomweb.NewClient(dicomweb.Server{URL: a.URL, Credentials: dicomweb.Credentials(a.Credentials), TLS: a.TLS, FetchTimeout: a.Timeout})
	case a.URL != "" || a.Address == "" || a.AET == "":
		return nil, errors.New("give a URL for DICOMweb, or else an address, an AE title and any way to retrieve")
	case a.Credentials != Credentials{}:
		return nil, errors.New("a user, a password or a token is for DICOMweb only")
	}
	config := dimse.ArchiveConfig{
		Peer:     dimse.Peer{Address: a.Address, Title: a.AET, CallingTitle: callingTitle, TLS: a.TLS},
		Retrieve: a.Retrieve, FetchTimeout: a.Timeout, Receiver: receiver,
	}
	if receiver != nil {
		config.ReceiverAddress = receiver.Addr().String()
	}
	return dimse.NewArchive(config)
}

// usualSeries returns the series that each destination gets at first.
func usualSeries(destinations []Destination) (map[string][]string, error) {
	return byName("destination", destinations, func(d Destination) ([]string, error) {
		return pipeline.ParsePACSSeries(strings.Split(cmp.Or(d.Series, pipeline.SeriesSEG), ","))
	})
}

// peerName is what can stand in a path and in a menu.
var peerName = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN ._()-]*$`)

// named is a configured archive or destination.
type named interface{ name() string }

func (a Archive) name() string     { return a.Name }
func (d Destination) name() string { return d.Name }

// namesOf never returns nil, which JSON would write as null.
func namesOf[C named](configured []C) []string {
	names := make([]string, len(configured))
	for n, config := range configured {
		names[n] = config.name()
	}
	return names
}

// byName opens each configured archive or destination, and checks its name.
func byName[C named, T any](kind string, configured []C, open func(C) (T, error)) (map[string]T, error) {
	peers := map[string]T{}
	for _, config := range configured {
		name := config.name()
		peer, err := open(config)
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
