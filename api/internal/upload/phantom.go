package upload

import (
	"bytes"
	"context"
	"io"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/phantom"
)

// AddPhantom makes a synthetic study whose analysis starts with the phantom's example brushes. It is
// stored as NIfTI, so from here on it is a study like any other.
func AddPhantom(ctx context.Context, s *store.Store, description string, p *phantom.Phantom) error {
	b := bundle{store: s}
	defer b.close()
	for _, file := range phantomFiles(p) {
		var content bytes.Buffer
		if err := file.write(&content); err != nil {
			return err
		}
		if err := b.add(file.name, &content, true); err != nil {
			return err
		}
	}
	_, err := b.commitAs(ctx, description, p.Brushes)
	return err
}

type phantomFile struct {
	name  string
	write func(io.Writer) error
}

func phantomFiles(p *phantom.Phantom) (files []phantomFile) {
	if dwi := p.Diffusion; dwi != nil {
		signal := func(volume int) ([]float32, error) {
			data := make([]float32, dwi.Grid.Len())
			return data, dwi.Read(volume, 0, data)
		}
		files = []phantomFile{
			{"DTI.nii", func(w io.Writer) error { return nifti.WriteFloat(w, dwi.Grid, len(dwi.Gradients), signal, false) }},
			{"DTI.bval", func(w io.Writer) error { return fsl.WriteValues(w, dwi.Gradients) }},
			{"DTI.bvec", func(w io.Writer) error { return fsl.WriteVectors(w, dwi.Grid, dwi.Gradients) }},
		}
	}
	for _, field := range p.Fields {
		files = append(files, phantomFile{field.Name + ".nii", func(w io.Writer) error {
			return nifti.WriteFloat(w, field.Grid, 1, func(int) ([]float32, error) { return field.Data, nil }, false)
		}})
	}
	return files
}
