package pipeline

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/pipeline/internal/bids"
	"github.com/cipd-project/cipd/pipeline/internal/layout"
)

// Subject is one scan of a cohort. [Subject.Analyse] reads it.
type Subject struct {
	// Name is its path below the cohort's folder, with forward slashes.
	Name string
	// Path is its folder or zip. In nnU-Net's layout, where subjects share a folder, it is what its files' names start with.
	Path string
	// Inputs, unless nil, is what is read in place of Path.
	Inputs []string

	// roster is nil unless the subject was listed with others.
	roster *layout.Roster
}

// Subjects lists a cohort in the order of its names: the sessions, or else the subjects, of a BIDS tree; the cases of
// an nnU-Net data set; in any other folder, each folder and zip, also within BraTS's HGG and LGG. The folder out is never a subject.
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
	subjects := bidsSubjects(root, all)
	if subjects == nil {
		subjects = nnUNetSubjects(root, all)
	}
	if subjects == nil {
		subjects = withinGrades(all)
	}
	if len(subjects) == 0 {
		return nil, fmt.Errorf("%s has no subjects; give a BIDS tree, or a folder with one folder or zip for each subject", root)
	}
	return enrolled(subjects), nil
}

// enrolled lets each subject know the names of the others.
func enrolled(subjects []Subject) []Subject {
	names := make([]string, len(subjects))
	for n, subject := range subjects {
		names[n] = subject.Name
	}
	roster := layout.NewRoster(names)
	for n := range subjects {
		subjects[n].roster = roster
	}
	return subjects
}

func bidsSubjects(root string, all []Subject) (subjects []Subject) {
	participants := withPrefix(all, "sub-")
	if _, err := os.Stat(filepath.Join(root, bids.DescriptionFile)); err != nil && len(participants) < len(withoutBIDSExtras(all)) {
		return nil
	}
	for _, subject := range participants {
		// One that cannot be listed fails later, by itself.
		inside, _ := children(subject)
		sessions := withPrefix(inside, "ses-")
		if len(sessions) == 0 {
			subjects = append(subjects, subject)
		}
		// QSIPrep makes one anatomical image for all sessions, and aligns each to it.
		anatomy := filepath.Join(subject.Path, "anat")
		isShared := len(sessions) > 0 && hasPreprocessed(anatomy)
		for _, session := range sessions {
			if isShared && !hasPreprocessed(filepath.Join(session.Path, "anat")) {
				session.Inputs = []string{session.Path, anatomy}
			}
			subjects = append(subjects, session)
		}
	}
	return subjects
}

func hasPreprocessed(folder string) bool {
	entries, _ := os.ReadDir(folder)
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool { return bids.Entities(entry.Name())["desc"] == "preproc" })
}

// nnUNetSubjects takes the folder of a data set, or one of its folders of images.
func nnUNetSubjects(root string, all []Subject) (subjects []Subject) {
	folders := slices.DeleteFunc(slices.Clone(all), func(s Subject) bool { return s.Name != "imagesTr" && s.Name != "imagesTs" })
	if len(all) == 0 {
		folders = []Subject{{Path: root}}
	}
	for _, folder := range folders {
		cases := layout.Cases(folder.Path)
		for _, name := range slices.Sorted(maps.Keys(cases)) {
			subjects = append(subjects, Subject{Name: path.Join(folder.Name, name), Path: filepath.Join(folder.Path, name), Inputs: cases[name]})
		}
	}
	return subjects
}

// withinGrades replaces the folders into which BraTS sorted its cases up to 2019 by those cases.
func withinGrades(all []Subject) (subjects []Subject) {
	for _, subject := range all {
		if slices.Contains([]string{"HGG", "LGG", "HG", "LG", "HGG_LGG"}, subject.Name) {
			// A subject with such initials has a scan in it, and not numbered cases.
			inside, _ := children(subject)
			if len(inside) > 0 && !slices.ContainsFunc(inside, func(s Subject) bool { return !layout.IsBraTSCase(path.Base(s.Name)) }) {
				subjects = append(subjects, inside...)
				continue
			}
		}
		subjects = append(subjects, subject)
	}
	return subjects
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
	extras := []string{"code", "derivatives", "logs", "phenotype", "sourcedata", "stimuli"}
	return slices.DeleteFunc(slices.Clone(subjects), func(s Subject) bool { return slices.Contains(extras, s.Name) })
}

// participants returns the subjects that have one of the labels, with or without sub-. A label that fits none is an error.
func participants(subjects []Subject, labels []string) ([]Subject, error) {
	if labels == nil {
		return subjects, nil
	}
	met := map[string]bool{}
	for _, label := range labels {
		met[strings.TrimPrefix(label, "sub-")] = false
	}
	var chosen []Subject
	for _, subject := range subjects {
		name, isChosen := strings.TrimSuffix(subject.Name, ".zip"), false
		own := path.Base(name)
		if strings.HasPrefix(name, "sub-") {
			own, _, _ = strings.Cut(name, "/")
		}
		for _, label := range []string{own, name, subject.Name} {
			label = strings.TrimPrefix(label, "sub-")
			if _, asked := met[label]; asked {
				met[label], isChosen = true, true
			}
		}
		if isChosen {
			chosen = append(chosen, subject)
		}
	}
	for _, label := range labels {
		if !met[strings.TrimPrefix(label, "sub-")] {
			return nil, fmt.Errorf("the cohort has no participant %.100q; give the name of a subject's folder, with or without sub-", label)
		}
	}
	return chosen, nil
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
