package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"

	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/internal/sys/version"
	"github.com/cipd-project/cipd/volume"
)

const recordVersion = 1

// record is all that, with the scan, makes a mask again, and what shows that it is the same.
type record struct {
	Record    int         `json:"record"`
	Version   string      `json:"cipd"`
	Notice    string      `json:"notice"`
	Scan      string      `json:"scan"`
	Inputs    []Input     `json:"inputs"`
	Grid      volume.Grid `json:"grid"`
	Alignment Alignment   `json:"alignment,omitempty"`
	// Digests know the aligned fields that Scan leaves out.
	Digests map[string]string `json:"digests,omitempty"`
	// Document has the parameters of the analysis filled in.
	Document json.RawMessage `json:"document"`
	// Voxels counts each feature, and SHA256 is of the labels in the grid's order.
	Voxels []int  `json:"voxels"`
	SHA256 string `json:"sha256"`
	// Warnings have no paths or names.
	Warnings []string `json:"warnings"`
}

func (s *Segmented) digest() string { return fmt.Sprintf("%x", sha256.Sum256(s.export.Mask.Labels)) }

func (s *Segmented) writeRecord(ctx context.Context, w io.Writer) error {
	result := s.Analysis.Result
	document, err := result.Applied(ctx, s.Segmentation)
	if err != nil {
		return err
	}
	document.Fields, document.Analysis = result.Options.Fields, &result.Options
	text, err := json.Marshal(document)
	if err != nil {
		return err
	}
	return atomicfile.JSON(record{
		Record: recordVersion, Version: version.String(), Notice: notice, Scan: result.Scan(), Inputs: s.Analysis.Report.Inputs,
		Grid: result.Grid, Alignment: alignmentOf(result), Digests: digestsOf(result),
		Document: text, Voxels: s.Segmentation.Counts, SHA256: s.digest(), Warnings: append([]string{}, s.export.Warnings...),
	})(w)
}
