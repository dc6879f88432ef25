package store

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
)

// resume finishes or clears whatever the previous process left half done.
func (s *Store) resume(ctx context.Context) error {
	for _, name := range []string{studiesDir, incomingDir, scratchDir} {
		if err := makeDir(s.path(name)); err != nil {
			return err
		}
	}
	if err := s.openQueue(ctx); err != nil {
		return err
	}
	if err := s.finishMarked(ctx); err != nil {
		return err
	}
	if err := s.updateCatalogue(ctx); err != nil {
		return err
	}
	if err := s.recoverIncoming(ctx); err != nil {
		return err
	}
	// A disk that is still full must not stop the start, since deleting studies needs the service.
	if err := s.Tidy(ctx); !errors.Is(err, ErrFull) {
		return err
	}
	return nil
}

// Tidy takes up work that was cut short by a crash or a full disk.
func (s *Store) Tidy(ctx context.Context) error {
	s.catchUp(ctx)
	if err := s.finishMarked(ctx); err != nil {
		return err
	}
	unsorted, err := all(ctx, s.db, single[string], `SELECT id FROM studies WHERE deliveries > sorted`)
	for _, study := range unsorted {
		err = errors.Join(err, s.requestSort(ctx, study))
	}
	return errors.Join(err, s.finishRemovals(ctx))
}

// recoverIncoming files the whole instances in incomingDir, which may have been acknowledged, and
// removes the rest. See Delivery.Add.
func (s *Store) recoverIncoming(ctx context.Context) error {
	entries, err := os.ReadDir(s.path(incomingDir))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := s.path(incomingDir, entry.Name())
		if seal, ok := parseSeal(entry.Name()); ok {
			if err := s.recoverSealed(ctx, name, seal); err != nil {
				return err
			}
		}
		if err := os.RemoveAll(name); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) recoverSealed(ctx context.Context, name string, seal seal) error {
	if sum, err := checksum(name); err != nil || sum != seal.checksum {
		return err
	}
	err := affect(ctx, s.db, `UPDATE studies SET deliveries = deliveries + 1 WHERE id = $1`, seal.study)
	if err == nil {
		err = s.place(name, s.instancePath(seal))
	}
	if errors.Is(err, ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return nil // the study was deleted
	}
	return err
}

func checksum(name string) (uint32, error) {
	file, err := os.Open(name)
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }()
	sum := crc32.New(castagnoli)
	_, err = io.Copy(sum, file)
	return sum.Sum32(), err
}
