package pipeline

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/atomicfile"
	"github.com/cipd-project/cipd/volume"
)

// A stored analysis is this mark, a uint32 length, that much JSON, and the result in its own format.
// It is part of the data folder, so every version that was released must stay readable.
const fileMark = "cipd outcome 1\n"

type filePreamble struct {
	Source          *volume.Source `json:"source"`
	Report          Report         `json:"report"`
	Space           volume.Space   `json:"space,omitzero"`
	UnnamedWarnings []string       `json:"unnamedWarnings,omitempty"`
	Series          []fieldSeries  `json:"series,omitempty"`
}

// Save stores the analysis in one file, which is whole and durable when Save returns.
func (a *Analysis) Save(path string) error {
	preamble, err := json.Marshal(filePreamble{a.Source, a.Report, a.Space, a.unnamedWarnings, a.series})
	if err != nil {
		return err
	}
	return atomicfile.WriteDurable(path, func(w io.Writer) error {
		if _, err := w.Write(append(binary.LittleEndian.AppendUint32([]byte(fileMark), uint32(len(preamble))), preamble...)); err != nil {
			return err
		}
		_, err := a.Result.WriteTo(w)
		return err
	})
}

// Open reads what Save stored.
func Open(path string) (*Analysis, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	analysed, err := read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: the stored analysis cannot be read, so run it again: %w", path, err)
	}
	return analysed, nil
}

func read(r io.Reader) (*Analysis, error) {
	head := make([]byte, len(fileMark)+4)
	if _, err := io.ReadFull(r, head); err != nil {
		return nil, err
	}
	length, marked := bytes.CutPrefix(head, []byte(fileMark))
	if !marked {
		return nil, errors.New("it is damaged, or of a newer version")
	}
	text, err := io.ReadAll(io.LimitReader(r, int64(binary.LittleEndian.Uint32(length))))
	if err != nil {
		return nil, err
	}
	var preamble filePreamble
	if err := json.Unmarshal(text, &preamble); err != nil {
		return nil, err
	}
	result, err := analysis.ReadResult(r)
	if err != nil {
		return nil, err
	}
	preamble.Report.fillShells()
	return &Analysis{
		Result: result, Source: preamble.Source, Space: preamble.Space, Report: preamble.Report,
		unnamedWarnings: preamble.UnnamedWarnings, series: preamble.Series,
	}, nil
}
