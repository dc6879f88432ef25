// Package upload takes files, folders and zips as people drop them, and files them by content.
// DICOM instances join their studies. Everything else is kept together as one new study, since
// volumes find their gradient tables and data files by name.
package upload

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/format/imagefile"
	"github.com/cipd-project/cipd/internal/format/raster"
)

const (
	maxFiles      = 100_000
	maxNameLength = 1024
	maxWarnings   = 20
	maxZipDepth   = 3
)

// ErrUnusable marks an upload that is refused for what it holds. Its text, like that of
// store.ErrTooLarge, may quote file names and must not be logged.
var ErrUnusable = errors.New("the upload cannot be used")

// Upload is the files of one request. It is for one goroutine at a time.
type Upload struct {
	store    *store.Store
	delivery *store.Delivery
	// limit bounds unpacked, the bytes of all files so far.
	limit, unpacked int64
	files           int
	bundle          bundle
	warnings        []string
}

// New begins an upload of up to limit bytes, unpacked. Instances go to delivery, which the caller closes.
func New(s *store.Store, delivery *store.Delivery, limit int64) *Upload {
	return &Upload{store: s, delivery: delivery, limit: limit, bundle: bundle{store: s}}
}

// Add takes one file under its relative path. A file that cannot be used gets a warning; an error
// ends the upload.
func (u *Upload) Add(ctx context.Context, name string, content io.Reader) error {
	return store.MarkFull(u.add(ctx, name, content, 0))
}

// add takes a file that lies in that many zips.
func (u *Upload) add(ctx context.Context, name string, content io.Reader, depth int) error {
	if u.files++; u.files > maxFiles {
		return fmt.Errorf("%w: an upload may have up to %d files; send it in parts", store.ErrTooLarge, maxFiles)
	}
	if len(name) > maxNameLength {
		return fmt.Errorf("%w: a file's path is longer than %d bytes", ErrUnusable, maxNameLength)
	}
	if name = cleanName(name); isClutter(name) {
		return nil
	}
	file := bufio.NewReaderSize(content, imagefile.HeadSize)
	head, err := file.Peek(imagefile.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	counted := meter{u, file}
	switch {
	case imagefile.Reader(name, head) != nil:
		return u.bundle.add(name, counted, true)
	case imagefile.IsDICOM(name, head):
		err := u.addInstance(ctx, file, raster.IsGzip(head) && !dicom.HasPreamble(head))
		if errors.Is(err, store.ErrBadInstance) || errors.Is(err, errDamagedGzip) {
			u.warn(name, err)
			return nil
		}
		return err
	case !bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return u.bundle.add(name, counted, false)
	case depth == maxZipDepth:
		u.warn(name, fmt.Errorf("zips are opened only %d deep; upload it by itself", maxZipDepth))
		return nil
	case depth > 0:
		return u.addZip(ctx, name, counted, depth+1)
	}
	return u.addZip(ctx, name, file, 1)
}

func (u *Upload) addInstance(ctx context.Context, content io.Reader, gzipped bool) (err error) {
	if gzipped {
		if content, err = gunzip(content); err != nil {
			return err
		}
	}
	_, err = u.delivery.Add(ctx, meter{u, content})
	return err
}

// addZip takes the members of a zip, as if it were a folder of that name.
func (u *Upload) addZip(ctx context.Context, name string, content io.Reader, depth int) error {
	spool, err := os.CreateTemp(u.store.Scratch(), "")
	if err != nil {
		return err
	}
	defer func() { _, _ = spool.Close(), os.Remove(spool.Name()) }()
	size, err := io.Copy(&roomWriter{store: u.store, to: spool}, content)
	if err != nil {
		return err
	}
	archive, err := openZip(name, spool, size)
	if err != nil {
		return err
	}
	// The reader holds each member to its stated size, so the sum is known before any work is done.
	room := uint64(u.limit - u.unpacked)
	for _, member := range archive.File {
		if member.UncompressedSize64 > room {
			return u.tooLarge()
		}
		room -= member.UncompressedSize64
	}
	for _, member := range archive.File {
		if member.Mode().IsRegular() {
			if err := u.addMember(ctx, name, member, depth); err != nil {
				return err
			}
		}
	}
	return nil
}

func (u *Upload) addMember(ctx context.Context, zipName string, member *zip.File, depth int) error {
	unreadable := func(cause error) error {
		return fmt.Errorf("%w: %s in %s cannot be unpacked (%w); make the zip again, without a password", ErrUnusable, cleanName(member.Name), zipName, cause)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if member.Flags&1 != 0 {
		return unreadable(errors.New("it is encrypted"))
	}
	content, err := member.Open()
	if err != nil {
		return unreadable(err)
	}
	defer func() { _ = content.Close() }()
	folder := strings.TrimSuffix(zipName, path.Ext(zipName))
	return u.add(ctx, folder+"/"+cleanName(member.Name), Explain(content, unreadable), depth)
}

func (u *Upload) tooLarge() error {
	return fmt.Errorf("%w: unpacked, an upload may have up to %s; send it in parts", store.ErrTooLarge, store.FormatSize(u.limit))
}

func (u *Upload) warn(name string, cause error) {
	if len(u.warnings) < maxWarnings {
		u.warnings = append(u.warnings, fmt.Sprintf("%s: %v", name, cause))
	} else if len(u.warnings) == maxWarnings {
		u.warnings = append(u.warnings, "More files could not be used.")
	}
}

// Finish stores the volumes, and returns the IDs of all studies that got files.
func (u *Upload) Finish(ctx context.Context) (studies, warnings []string, err error) {
	studies = u.delivery.Studies()
	if len(u.bundle.volumes) > 0 {
		id, err := u.bundle.commit(ctx)
		if err != nil {
			return nil, nil, store.MarkFull(err)
		}
		studies = append(studies, id)
	} else {
		for _, name := range u.bundle.others {
			u.warn(name, errors.New("it is not DICOM, NIfTI, NRRD or another known image, and was left out"))
		}
	}
	switch {
	case len(studies) > 0:
		return studies, append([]string{}, u.warnings...), nil
	case len(u.warnings) > 0:
		return nil, nil, fmt.Errorf("%w: %s", ErrUnusable, strings.Join(u.warnings, "; "))
	}
	return nil, nil, fmt.Errorf("%w: it holds no DICOM, NIfTI, NRRD or other known image", ErrUnusable)
}

// Close removes what Finish did not store.
func (u *Upload) Close() { u.bundle.close() }

// cleanName makes a relative path with slashes of whatever a client calls a file.
func cleanName(name string) string {
	name = strings.NewReplacer(`\`, "/", "\x00", "").Replace(strings.ToValidUTF8(name, "_"))
	if name = path.Clean("/" + name)[1:]; name == "" {
		return "unnamed"
	}
	return name
}

// isClutter knows the files that file managers and CD writers add.
func isClutter(name string) bool {
	base := strings.ToLower(path.Base(name))
	return strings.HasPrefix(base, "._") || slices.Contains([]string{".ds_store", "thumbs.db", "desktop.ini", "dicomdir"}, base)
}
