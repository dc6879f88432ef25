package upload

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/fieldname"
)

// bundle gathers the files that are not DICOM in one zip, without compressing them again.
type bundle struct {
	store   *store.Store
	file    *os.File
	archive *zip.Writer
	// copies counts the files of each name, in lower case.
	copies          map[string]int
	volumes, others []string
}

func (b *bundle) add(name string, content io.Reader, isVolume bool) (err error) {
	if b.file == nil {
		if b.file, err = os.CreateTemp(b.store.Scratch(), ""); err != nil {
			return err
		}
		b.archive, b.copies = zip.NewWriter(&roomWriter{store: b.store, to: b.file}), map[string]int{}
	}
	// Files of one name are from different folders, whose names the client did not send.
	key := strings.ToLower(name)
	if b.copies[key]++; b.copies[key] > 1 {
		name = fmt.Sprintf("(%d)/%s", b.copies[key], name)
	}
	if isVolume {
		b.volumes = append(b.volumes, name)
	} else {
		b.others = append(b.others, name)
	}
	member, err := b.archive.CreateHeader(&zip.FileHeader{Name: name})
	if err != nil {
		return err
	}
	_, err = io.Copy(member, content)
	return err
}

// commit makes the study.
func (b *bundle) commit(ctx context.Context) (string, error) {
	if err := b.checkCopies(); err != nil {
		return "", err
	}
	return b.commitAs(ctx, fieldname.Title(b.volumes), nil)
}

// checkCopies refuses a folder in which a volume comes several times and another file less often.
// That file would join the first copy, which may be another subject's.
func (b *bundle) checkCopies() error {
	repeated := map[string]string{} // a volume of each folder
	for _, name := range b.volumes {
		if key := strings.ToLower(name); b.copies[key] > 1 {
			repeated[path.Dir(key)] = key
		}
	}
	for _, name := range slices.Concat(b.volumes, b.others) {
		key := strings.ToLower(name)
		if volume, ok := repeated[path.Dir(key)]; ok && b.copies[key] != b.copies[volume] {
			return fmt.Errorf("%w: %d files are named %s and %d %s, so it is unclear which belong together; upload each subject by itself, or in a folder of its own",
				ErrUnusable, b.copies[volume], volume, b.copies[key], name)
		}
	}
	return nil
}

func (b *bundle) commitAs(ctx context.Context, description string, example []byte) (string, error) {
	if err := errors.Join(b.archive.Close(), b.file.Sync(), b.file.Close()); err != nil {
		return "", err
	}
	return b.store.AddVolumes(ctx, store.Volumes{Path: b.file.Name(), Description: description, Example: example})
}

func (b *bundle) close() {
	if b.file != nil {
		_, _ = b.file.Close(), os.Remove(b.file.Name())
	}
}
