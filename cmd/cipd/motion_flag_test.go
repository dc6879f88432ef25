package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/pipeline"
)

func TestTheMotionFlagOverrulesADocument(t *testing.T) {
	path := filepath.Join(t.TempDir(), "brushes.json")
	document := `{"version": 2, "fields": ["FA", "MD"], "analysis": {"motion": true}, "features": []}`
	if err := os.WriteFile(path, []byte(document), 0o600); err != nil {
		t.Fatal(err)
	}
	for flags, want := range map[string]bool{"": true, "--motion": true, "--motion=false": false} {
		command := &cobra.Command{}
		in := inputFlags(command)
		if err := command.ParseFlags(strings.Fields(flags)); err != nil {
			t.Fatal(err)
		}
		brushes, err := pipeline.ReadBrushes(path)
		if err != nil {
			t.Fatal(err)
		}
		if got := brushes.Request(in.request).Options.Motion; got != want {
			t.Errorf("with %q, motion is %v", flags, got)
		}
	}
}
