// Package atomicfile writes private files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Write gives path what fill writes, with mode 0600. On any failure an earlier file stays as it was.
func Write(path string, fill func(io.Writer) error) error { return write(path, fill, false) }

// WriteDurable is Write, and returns only when the file would survive a power cut.
func WriteDurable(path string, fill func(io.Writer) error) error {
	if err := write(path, fill, true); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// Bytes returns a fill function that writes data.
func Bytes(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// JSON returns a fill function that writes a value for people to read too.
func JSON(value any) func(io.Writer) error {
	return func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(value)
	}
}

func write(path string, fill func(io.Writer) error, durable bool) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".*.partial")
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", path, cause.Err)
	} else if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err = fill(buffered); err == nil {
		err = buffered.Flush()
	}
	if err == nil && durable {
		err = file.Sync()
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// SyncDir makes the names in a folder durable.
func SyncDir(path string) error {
	// Windows cannot sync a folder; NTFS journals its names.
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
