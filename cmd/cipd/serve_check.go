package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cipd-project/cipd/api"
	"github.com/cipd-project/cipd/cmd/cipd/internal/config"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
)

// checkPeers calls each archive and destination without sending or fetching a study.
func checkPeers(ctx context.Context, settings *config.Settings, stdout io.Writer) error {
	c, err := serviceConfig(settings, nil)
	if err != nil {
		return err
	}
	if len(c.Archives)+len(c.Destinations) == 0 {
		return errors.New("there is no archive or destination to check; name a file that has one with --config")
	}
	failures := 0
	report := func(kind, name string, found dimse.Finding) {
		verdict := cmp.Or(found.Text, "answers")
		if found.Err != nil {
			verdict, failures = "FAILED: "+found.Err.Error(), failures+1
		}
		if found.Service != "" {
			verdict = found.Service + " " + verdict
		}
		fmt.Fprintf(stdout, "%s %q: %s\n", kind, name, verdict)
	}
	for _, archive := range c.Archives {
		for _, found := range checkArchive(ctx, archive, c.DICOM) {
			report("archive", archive.Name, found)
		}
	}
	for _, d := range c.Destinations {
		if d.URL != "" {
			fmt.Fprintf(stdout, "destination %q: not checked, since STOW-RS has no echo\n", d.Name)
			continue
		}
		peer := dimse.Peer{Address: d.Address, Title: d.AET, CallingTitle: c.DICOM.AET, TLS: d.TLS}
		report("destination", d.Name, dimse.Finding{Err: dimse.Echo(ctx, peer)})
	}
	if failures > 0 {
		return fmt.Errorf("%d of the checks failed", failures)
	}
	return nil
}

// checkArchive asks for a study that cannot exist.
func checkArchive(ctx context.Context, a api.Archive, own api.DICOM) []dimse.Finding {
	switch {
	case (a.URL == "") == (a.Address == ""):
		return []dimse.Finding{{Err: errors.New("give either a URL, or an address and an AE title")}}
	case a.URL != "":
		client, err := dicomweb.NewClient(dicomweb.Server{URL: a.URL, Credentials: dicomweb.Credentials(a.Credentials), TLS: a.TLS})
		if err == nil {
			_, _, err = client.Search(ctx, pacs.Query{UID: dicom.NewUID()})
		}
		return []dimse.Finding{{Err: err}}
	}
	archive, err := dimse.NewArchive(dimse.ArchiveConfig{
		Peer: dimse.Peer{Address: a.Address, Title: a.AET, CallingTitle: own.AET, TLS: a.TLS}, Retrieve: a.Retrieve, ReceiverAddress: own.Address,
	})
	if err != nil {
		return []dimse.Finding{{Err: err}}
	}
	return archive.Probe(ctx)
}
