package store

import (
	"bufio"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
)

// Delivery takes the instances of one association or request. It is for one goroutine at a time.
//
// The index has no row for an instance: a study's folder is the list. So an instance costs one
// fsync, and the index is written once for each study that a delivery touches.
type Delivery struct {
	store   *Store
	maxSize int64
	buffer  *bufio.Writer
	// studies maps the fingerprint of each study that was added to, to its ID.
	studies map[string]string
	// held lists those IDs in order of arrival.
	held []string
	// changed has those whose scans it may have changed.
	changed map[string]bool
	// marked is nil unless the delivery is a pull's.
	marked map[PulledSeries]bool
}

// Deliver begins a delivery of instances of up to maxSize bytes each.
func (s *Store) Deliver(maxSize int64) *Delivery {
	return &Delivery{store: s, maxSize: maxSize, studies: map[string]string{}, changed: map[string]bool{}}
}

// Studies returns the IDs of the studies that were added to.
func (d *Delivery) Studies() []string { return slices.Clone(d.held) }

// Add files one instance, which is durable on return. A copy with other content replaces an earlier
// one of the same series. Errors of part10 are returned as they are.
//
// The file is written to incomingDir, renamed there to a seal, synced, and moved to its study. That
// move is not synced: after a power cut the file is whole in one place or the other, and the seal
// lets the next start finish the move.
func (d *Delivery) Add(ctx context.Context, part10 io.Reader) (Stored, error) {
	stored, err := d.add(ctx, part10)
	return stored, MarkFull(err)
}

func (d *Delivery) add(ctx context.Context, part10 io.Reader) (Stored, error) {
	seal := seal{nonce: newID()}
	name := d.store.path(incomingDir, seal.nonce)
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return Stored{}, err
	}
	defer func() {
		if name != "" {
			_ = os.Remove(name)
		}
	}()
	var stored Stored
	var who identity
	size, sum, err := d.spool(file, part10)
	if err == nil {
		startWriteback(file)
		stored, who, err = identify(file, size)
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return stored, err
	}
	if err := d.store.CheckRoom(size); err != nil {
		return stored, err
	}
	seal.instance, seal.checksum = Fingerprint(stored.SeriesUID, stored.SOPInstanceUID), sum
	for range 2 {
		if seal.study, err = d.join(ctx, who); err != nil {
			return stored, err
		}
		if err = d.mark(ctx, PulledSeries{seal.study, stored.SeriesUID}); err != nil {
			return stored, err
		}
		if name, err = d.file(ctx, name, seal, size, stored.own); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		// The study was deleted during the delivery, so what follows begins it anew.
		delete(d.studies, who.fingerprint)
	}
	stored.StudyID = seal.study
	return stored, err
}

// spool copies an instance to its file, and returns its size and checksum.
func (d *Delivery) spool(file io.Writer, part10 io.Reader) (int64, uint32, error) {
	if d.buffer == nil {
		d.buffer = bufio.NewWriterSize(nil, 256<<10)
	}
	sum := crc32.New(castagnoli)
	d.buffer.Reset(io.MultiWriter(file, sum))
	size, err := d.buffer.ReadFrom(io.LimitReader(part10, d.maxSize+1))
	if err != nil {
		return 0, 0, err
	}
	if size > d.maxSize {
		return 0, 0, fmt.Errorf("%w: an instance may have up to %s", ErrTooLarge, FormatSize(d.maxSize))
	}
	err = d.buffer.Flush()
	return size, sum.Sum32(), err
}

// file makes a spooled instance durable in its study. It returns the name that the instance still has
// in incomingDir, if any.
func (d *Delivery) file(ctx context.Context, name string, seal seal, size int64, own bool) (string, error) {
	s := d.store
	target := s.instancePath(seal)
	if earlier, err := os.Stat(target); err == nil {
		if replace, err := supersedes(name, target); !replace {
			return name, err
		}
		size -= earlier.Size()
	}
	if !own && !d.changed[seal.study] {
		if err := s.noteChange(ctx, seal.study); err != nil {
			return name, err
		}
		d.changed[seal.study] = true
	}
	sealed := s.path(incomingDir, seal.String())
	if err := os.Rename(name, sealed); err != nil {
		return name, err
	}
	if err := syncFile(sealed); err != nil {
		return sealed, err
	}
	if err := os.Rename(sealed, target); err != nil {
		return sealed, err
	}
	s.space.used.Add(size)
	s.notify(seal.study)
	if !syncCoversName {
		return "", atomicfile.SyncDir(filepath.Dir(target))
	}
	return "", nil
}

// syncFile opens the file again because Windows cannot rename one that is open.
func syncFile(name string) error {
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// join returns the ID of an instance's study. The first time, it notes in the index that the study
// needs sorting out, so that this happens even after a crash.
func (d *Delivery) join(ctx context.Context, who identity) (string, error) {
	if id, ok := d.studies[who.fingerprint]; ok {
		return id, nil
	}
	// A marker that Tidy has not come to yet would take the new instances along.
	if err := d.store.finishMarked(ctx); err != nil {
		return "", err
	}
	var id string
	err := d.store.change(ctx, func(tx *sql.Tx) (err error) {
		if id, err = d.store.admit(ctx, tx, who); err != nil {
			return err
		}
		if err = presumeHarmless(ctx, tx, id); err == nil {
			d.store.hold(id, +1)
			d.held = append(d.held, id)
		}
		return err
	})
	if err == nil {
		d.studies[who.fingerprint] = id
	}
	return id, err
}

// Close ends the delivery and has its studies sorted out. Where that fails, Tidy catches up.
func (d *Delivery) Close() error {
	var failures error
	for _, study := range d.held {
		d.store.hold(study, -1)
		if err := atomicfile.SyncDir(d.store.Received(study)); !errors.Is(err, fs.ErrNotExist) {
			failures = errors.Join(failures, err, d.store.requestSort(context.Background(), study))
		}
	}
	d.held = nil
	clear(d.studies)
	clear(d.changed)
	return failures
}

func (s *Store) hold(study string, deliveries int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.receiving[study] += deliveries; s.receiving[study] == 0 {
		delete(s.receiving, study)
	}
}

// Receiving reports whether a delivery to the study is open.
func (s *Store) Receiving(study string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.receiving[study] > 0
}
