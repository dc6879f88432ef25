package bids

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/cipd-project/cipd/export"
	"github.com/cipd-project/cipd/internal/format/textenc"
	"github.com/cipd-project/cipd/internal/sys/abspath"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/internal/sys/version"
)

const (
	// DescriptionFile marks the root of a data set.
	DescriptionFile = "dataset_description.json"
	// sourceLink is what the addresses in sidecars call the data set that was read.
	sourceLink = "source"

	readme = `These segmentations were made by cipd batch, with one preset for all subjects.
They are for research, not for diagnosis.

Each *_dseg.nii.gz has its labels in the *_dseg.tsv in the folder above it. table.csv has the statistics and the status
of every subject, and report.html shows the results for review. Use only those whose status is "done".
`
)

type description struct {
	Name         string
	BIDSVersion  string
	DatasetType  string
	GeneratedBy  []generator
	DatasetLinks map[string]string `json:",omitempty"`
}

type generator struct{ Name, Version, Description string }

// Describe makes out a derivative data set. source is the root of the BIDS data set that is read, or "".
// ignored has patterns for the files that BIDS has no name for. What the user has added to the description stays.
func Describe(out, source string, ignored []string) error {
	path := filepath.Join(out, DescriptionFile)
	fields := map[string]any{"Name": "cipd segmentations", "BIDSVersion": "1.10.0", "DatasetType": "derivative"}
	if text, err := os.ReadFile(path); err == nil {
		var earlier description
		text = textenc.Decode(text)
		if err := json.Unmarshal(text, &fields); err != nil {
			return fmt.Errorf("%s: %w; mend it, or give the results another folder", path, err)
		}
		if json.Unmarshal(text, &earlier) != nil || len(earlier.GeneratedBy) == 0 || earlier.GeneratedBy[0].Name != "cipd" {
			return fmt.Errorf("%s is a data set that cipd did not make; give the results a folder of their own, such as derivatives/cipd", out)
		}
	}
	fields["GeneratedBy"] = []generator{{"cipd", version.String(), "Segmentation by continuous indexed points. For research, not for diagnosis."}}
	if source != "" {
		fields["DatasetLinks"] = map[string]string{sourceLink: link(out, source)}
	}
	return errors.Join(
		atomicfile.Write(path, atomicfile.JSON(fields)),
		writeOnce(filepath.Join(out, "README"), readme),
		writeOnce(filepath.Join(out, ".bidsignore"), strings.Join(ignored, "\n")+"\n"))
}

// link is relative, so that it holds when both data sets move together.
func link(out, source string) string {
	out, source = withoutLinks(out), withoutLinks(source)
	if relative, err := filepath.Rel(out, source); err == nil {
		return (&url.URL{Path: filepath.ToSlash(relative)}).String()
	}
	return (&url.URL{Scheme: "file", Path: "/" + filepath.ToSlash(source)}).String()
}

// withoutLinks returns the path from which .. leads where the system takes it.
func withoutLinks(path string) string {
	path, _ = abspath.Of(path)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func writeOnce(path, text string) error {
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	return atomicfile.Write(path, atomicfile.Bytes([]byte(text)))
}

// Sidecar is the JSON file of a segmentation.
type Sidecar struct {
	Description string
	Sources     []string `json:",omitempty"`
	// SpatialReference is the address of the image whose voxels it has, or "orig".
	SpatialReference string
	Manual           bool
	Warnings         []string `json:",omitempty"`
}

// Address returns the BIDS URI of a file, by its path below the data set that was read.
func Address(file string) string {
	return "bids:" + sourceLink + ":" + (&url.URL{Path: file}).EscapedPath()
}

// WriteLabels writes the lookup table of a segmentation.
func WriteLabels(w io.Writer, segments []export.Segment) error {
	table := "index\tname\tcolor\n"
	for n, segment := range segments {
		name := strings.Map(func(r rune) rune {
			if unicode.IsControl(r) || r == '"' {
				return ' '
			}
			return r
		}, segment.Name)
		// A spreadsheet would run a name that starts with one of these.
		if name = strings.TrimLeft(strings.TrimSpace(name), "=+-@ "); name == "" {
			name = fmt.Sprint("feature ", n+1)
		}
		table += fmt.Sprintf("%d\t%s\t#%02x%02x%02x\n", n+1, name, segment.Color.R, segment.Color.G, segment.Color.B)
	}
	_, err := io.WriteString(w, table)
	return err
}
