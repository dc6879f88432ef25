// Package fileset tells whether files are still those that a result was made from. Sizes and times of
// modification cannot: copies keep them, and two patients' uncompressed images have one size.
package fileset

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/cespare/xxhash/v2"
)

const (
	// tick is the coarsest clock of a file system. Within it, a file can change again and keep its times.
	tick = 2 * time.Second
	// mostRead bounds what is read for a checksum that only saves work, since a subject may hold gigabytes of other scans.
	mostRead = 256 << 20
)

// Set is files as they were when they were added. The zero value is empty.
type Set struct {
	files []file
	// begun is before the first was looked at.
	begun time.Time
	// visited has the real paths of folders, so that a loop of links ends.
	visited map[string]bool
}

type file struct {
	path, name string
	info       fs.FileInfo
}

// Add takes a file, or all below a folder, and follows links as reading a scan does. It passes over what cannot be listed.
func (s *Set) Add(path, name string) {
	if s.visited == nil {
		s.begun, s.visited = time.Now(), map[string]bool{}
	}
	info, err := os.Stat(path)
	if err != nil {
		return
	}
	if !info.IsDir() {
		s.files = append(s.files, file{path, name, info})
		return
	}
	folder, err := filepath.EvalSymlinks(path)
	if err != nil || s.visited[folder] {
		return
	}
	s.visited[folder] = true
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		s.Add(filepath.Join(folder, entry.Name()), name+"/"+entry.Name())
	}
}

// Listing is a digest of the names, the sizes and the times in whole seconds, which a copy of the files can share.
func (s *Set) Listing() string {
	return s.digest(func(f file) any { return f.info.ModTime().Unix() })
}

// Proof recognises the content of a set. It has at least one of its parts.
type Proof struct {
	// Stamp is a digest of the files' inodes and times of change, which no copy keeps and no program sets.
	Stamp string `json:"stamp,omitempty"`
	// Checksum recognises them where that fails, as after a copy or a change of owner.
	Checksum string `json:"checksum,omitempty"`
}

// Prove may read every file.
func (s *Set) Prove() (proof Proof) {
	var size int64
	telling := true
	for _, f := range s.files {
		_, changed, known := identity(f.info)
		size, telling = size+f.info.Size(), telling && known && s.begun.Sub(changed) > tick
	}
	if telling {
		proof.Stamp = s.stamp()
	}
	if !telling || size <= mostRead {
		proof.Checksum = s.checksum()
	}
	return proof
}

// Matches reports whether the files have the content that they had for the proof. It reads them only if the stamp cannot tell.
func (s *Set) Matches(proof Proof) bool {
	return proof.Stamp == s.stamp() || proof.Checksum != "" && proof.Checksum == s.checksum()
}

func (s *Set) stamp() string {
	return s.digest(func(f file) any {
		inode, changed, _ := identity(f.info)
		return []any{inode, changed.UnixNano(), f.info.ModTime().UnixNano()}
	})
}

func (s *Set) checksum() string {
	return s.digest(func(f file) any {
		// Opening a pipe would wait for ever.
		if !f.info.Mode().IsRegular() {
			return nil
		}
		content, err := os.Open(f.path)
		if err != nil {
			return nil
		}
		defer content.Close()
		sum := xxhash.New()
		_, err = io.Copy(sum, content)
		return []any{sum.Sum64(), err == nil}
	})
}

func (s *Set) digest(describe func(file) any) string {
	digest := sha256.New()
	for _, f := range s.files {
		fmt.Fprintln(digest, f.name, f.info.Size(), describe(f))
	}
	return fmt.Sprintf("%x", digest.Sum(nil)[:16])
}
