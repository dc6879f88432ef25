package api

import (
	"context"
	"fmt"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/api/internal/upload"
	"github.com/cipd-project/cipd/internal/phantom"
)

// addDemo adds the phantoms that the data folder lacks. Each is known by its description.
func addDemo(ctx context.Context, folder *store.Store) error {
	for _, demo := range []struct {
		description string
		make        func() *phantom.Phantom
	}{
		{"Synthetic sphere", func() *phantom.Phantom { return phantom.Sphere(1) }},
		{"Synthetic head (DTI)", func() *phantom.Phantom { return phantom.Head(phantom.HeadOptions{}) }},
		{"Synthetic tumour", func() *phantom.Phantom { return phantom.Tumour(phantom.TumourOptions{}) }},
	} {
		present, err := folder.HasPhantom(ctx, demo.description)
		if err == nil && !present {
			err = upload.AddPhantom(ctx, folder, demo.description, demo.make())
		}
		if err != nil {
			return fmt.Errorf("cannot add the demo: %w", err)
		}
	}
	return nil
}
