package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cipd-project/cipd/api"
	"github.com/cipd-project/cipd/cmd/cipd/internal/config"
	"github.com/cipd-project/cipd/internal/format/dicom"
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
	report := func(kind, name string, err error) {
		verdict := "answers"
		if err != nil {
			verdict, failures = "FAILED: "+err.Error(), failures+1
		}
		fmt.Fprintf(stdout, "%s %q: %s\n", kind, name, verdict)
	}
	for _, archive := range c.Archives {
		report("archive", archive.Name, checkArchive(ctx, archive))
	}
	for _, d := range c.Destinations {
		if d.URL != "" {
			fmt.Fprintf(stdout, "destination %q: not checked, since STOW-RS has no echo\n", d.Name)
			continue
		}
		report("destination", d.Name, dimse.Echo(ctx, dimse.Peer{Address: d.Address, Title: d.AET, CallingTitle: c.DICOM.AET, TLS: d.TLS}))
	}
	if failures > 0 {
		return fmt.Errorf("%d of the checks failed", failures)
	}
	return nil
}

// checkArchive searches for a study that cannot exist.
func checkArchive(ctx context.Context, a api.Archive) error {
	client, err := dicomweb.NewClient(dicomweb.Server{URL: a.URL, Credentials: dicomweb.Credentials(a.Credentials), TLS: a.TLS})
	if err == nil {
		_, _, err = client.Search(ctx, dicomweb.Query{UID: dicom.NewUID()})
	}
	return err
}
