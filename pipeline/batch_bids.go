package pipeline

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/pipeline/internal/bids"
)

// describeDerivative refuses subjects that BIDS could not tell apart, and writes the files at the data set's root.
func (b *Batch) describeDerivative() error {
	taken := map[string]string{}
	for _, subject := range b.Subjects {
		folder := strings.ToLower(bids.Folder(subject.Name))
		if folder == "" {
			return fmt.Errorf("the subject %q has no BIDS label, which needs ASCII letters or digits; rename its folder", subject.Name)
		} else if other, isTaken := taken[folder]; isTaken {
			return fmt.Errorf("the subjects %q and %q would both be %s in BIDS; rename one", other, subject.Name, bids.Folder(subject.Name))
		}
		taken[folder] = subject.Name
	}
	source := ""
	if len(b.Subjects) > 0 {
		source = b.Subjects[0].bidsRoot()
	}
	return bids.Describe(b.Out, source, []string{tableFile, reportFile, logsFolder + "/", resultFile, failureFile, maskName + "*", "mask-images/"})
}

// bidsRoot returns the folder of the BIDS data set that the subject is of, or "".
func (s Subject) bidsRoot() string {
	root := filepath.Join(s.Path, strings.Repeat("../", 1+strings.Count(s.Name, "/")))
	if _, err := os.Stat(filepath.Join(root, bids.DescriptionFile)); err != nil || !strings.HasPrefix(s.Name, "sub-") {
		return ""
	}
	return root
}

// saveDerivatives writes a dseg with its table and its sidecar below folder, and returns their paths there.
func saveDerivatives(ctx context.Context, subject Subject, s *Segmented, folder string) (names []string, err error) {
	a := s.Analysis
	// The first file that was read gave the grid.
	reference, isDiffusion := a.Files[0], a.Result.V1 != nil || len(a.Report.Gradients) > 0
	if s.target != nil {
		reference, isDiffusion = "", false
		if n := slices.IndexFunc(a.Files, func(file string) bool { return raster.Stem(file) == s.target.Name }); n >= 0 {
			reference = a.Files[n]
		}
	}
	sidecar := bids.Sidecar{Description: "Segmented by cipd with a preset. " + notice, SpatialReference: "orig", Warnings: s.export.Warnings}
	if root := subject.bidsRoot(); root != "" && a.Source == nil {
		for _, file := range a.Files {
			if below, err := filepath.Rel(root, file); err == nil {
				if sidecar.Sources = append(sidecar.Sources, bids.Address(filepath.ToSlash(below))); file == reference {
					sidecar.SpatialReference = sidecar.Sources[len(sidecar.Sources)-1]
				}
			}
		}
	}
	stem := bids.SegmentationStem(bids.Folder(subject.Name), raster.Stem(reference), isDiffusion || filepath.Base(filepath.Dir(reference)) == "dwi")
	files := []output{
		{stem + ".nii.gz", func(w io.Writer) error { return s.mask().WriteNIfTI(w, true) }},
		{bids.LabelsFile(bids.Folder(subject.Name)), func(w io.Writer) error { return bids.WriteLabels(w, s.export.Segments) }},
		{stem + ".json", atomicfile.JSON(sidecar)},
	}
	for _, file := range files {
		names = append(names, file.Name)
	}
	return names, saveFiles(ctx, folder, files)
}
