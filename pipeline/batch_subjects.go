package pipeline

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Subject is one scan of a cohort.
type Subject struct {
	// Name is its path below the cohort's folder, with forward slashes.
	Name string
	Path string
}

// Subjects lists a cohort in the order of its names: the sessions, or else the subjects, of a
// BIDS tree; in any other folder, each folder and zip. The folder out is never a subject.
func Subjects(root, out string) ([]Subject, error) {
	all, err := children(Subject{Path: root})
	if err != nil {
		return nil, err
	}
	if output, err := os.Stat(out); err == nil {
		if cohort, err := os.Stat(root); err == nil && os.SameFile(cohort, output) {
			return nil, fmt.Errorf("%s is the cohort itself; give the results a folder of their own", out)
		}
		all = slices.DeleteFunc(all, func(s Subject) bool {
			info, err := os.Stat(s.Path)
			return err == nil && os.SameFile(info, output)
		})
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s has no subjects; give a BIDS tree, or a folder with one folder or zip for each subject", root)
	}
	bids := withPrefix(all, "sub-")
	if _, err := os.Stat(filepath.Join(root, "dataset_description.json")); len(bids) == 0 || err != nil && len(bids) < len(withoutBIDSExtras(all)) {
		return all, nil
	}
	var subjects []Subject
	for _, subject := range bids {
		// One that cannot be listed fails later, by itself.
		inside, _ := children(subject)
		if sessions := withPrefix(inside, "ses-"); len(sessions) > 0 {
			subjects = append(subjects, sessions...)
		} else {
			subjects = append(subjects, subject)
		}
	}
	return subjects, nil
}

func children(parent Subject) ([]Subject, error) {
	entries, err := os.ReadDir(parent.Path)
	var found []Subject
	for _, entry := range entries {
		name := entry.Name()
		child := Subject{Name: path.Join(parent.Name, name), Path: filepath.Join(parent.Path, name)}
		// Stat follows the links of which cohorts are often made. A broken one is kept, to be reported.
		info, err := os.Stat(child.Path)
		if name[0] != '.' && name != "__MACOSX" && (err != nil || info.IsDir() || strings.EqualFold(filepath.Ext(name), ".zip")) {
			found = append(found, child)
		}
	}
	return found, err
}

func withPrefix(subjects []Subject, prefix string) []Subject {
	return slices.DeleteFunc(slices.Clone(subjects), func(s Subject) bool { return !strings.HasPrefix(path.Base(s.Name), prefix) })
}

func withoutBIDSExtras(subjects []Subject) []Subject {
	extras := []string{"code", "derivatives", "phenotype", "sourcedata", "stimuli"}
	return slices.DeleteFunc(slices.Clone(subjects), func(s Subject) bool { return slices.Contains(extras, s.Name) })
}

// Shard is part Index, from 1, of Count even parts of a cohort. The zero value is the whole.
type Shard struct{ Index, Count int }

// ParseShard reads "3/10". An empty text is the whole.
func ParseShard(text string) (Shard, error) {
	if text == "" {
		return Shard{}, nil
	}
	before, after, _ := strings.Cut(text, "/")
	index, _ := strconv.Atoi(before)
	count, _ := strconv.Atoi(after)
	if index < 1 || index > count {
		return Shard{}, fmt.Errorf("the shard %q is not I/N with I from 1 to N, such as 3/10", text)
	}
	return Shard{index, count}, nil
}

func (s Shard) has(position int) bool { return s.Count == 0 || position%s.Count == s.Index-1 }
