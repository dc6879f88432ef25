package promises

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
)

var (
	commandList = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?--([\w-]+)(?: (\S+))?  +(.*)$`)
	// A default with spaces in it is a description, which may be reworded.
	flagDefault = regexp.MustCompile(`\(default (\S+)\)$`)
)

// addCommand adds what the help says of a command and of all below it.
func (f facts) addCommand(t *testing.T, p program, words string) {
	help, command := p.run(t, "", words+" --help"), "cipd"+words
	f.add("%s is a command", command)
	for _, line := range flagLine.FindAllStringSubmatch(help, -1) {
		short, flag, value := line[1], command+" --"+line[2], line[3]
		f.add("%s takes a value: %t", flag, value != "")
		if short != "" {
			f.add("%s is also %s", flag, short)
		}
		if strings.Contains(value, "|") {
			for choice := range strings.SplitSeq(value, "|") {
				f.add("%s may be %s", flag, choice)
			}
		}
		if found := flagDefault.FindStringSubmatch(line[4]); found != nil {
			f.add("%s defaults to %s", flag, strings.Trim(found[1], `"`))
		} else {
			f.add("%s is unset by default", flag)
		}
	}
	if list := commandList.FindStringSubmatch(help); list != nil {
		for line := range strings.Lines(list[1]) {
			f.addCommand(t, p, words+" "+strings.Fields(line)[0])
		}
	}
}

func TestCommandsAndFlags(t *testing.T) {
	released, current := programs(t)
	before, after := facts{}, facts{}
	before.addCommand(t, released, "")
	after.addCommand(t, current, "")
	wantKept(t, before, after, "cipd token add --scope takes a value: true")
}

func TestConfigurationKeys(t *testing.T) {
	released, current := programs(t)
	dir, file := t.TempDir(), read(t, "testdata", "every-key.toml")
	var keys map[string]any
	check(t, toml.Unmarshal(file, &keys))
	for _, line := range flagLine.FindAllStringSubmatch(released.run(t, "", "serve --help"), -1) {
		if name := line[2]; keys[name] == nil && name != "config" && name != "check" && name != "help" {
			t.Errorf("add the release's setting %s to testdata/every-key.toml", name)
		}
	}

	// This command reads the whole file, but listens on nothing and calls no archive.
	const line = "token add script --config cipd.toml"
	check(t, os.WriteFile(filepath.Join(dir, "cipd.toml"), file, 0o600))
	current.run(t, dir, line)
	check(t, os.WriteFile(filepath.Join(dir, "cipd.toml"), append(file, "misspelt = 1\n"...), 0o600))
	if out, err := current.command(t, dir, line).CombinedOutput(); err == nil || !strings.Contains(string(out), "misspelt") {
		t.Errorf("an unknown key is not refused, so a lost one would not show: %s", out)
	}
}

// writtenFiles runs the commands that write files, into the folder out.
func writtenFiles(t *testing.T, p program, dir, out string) facts {
	p.run(t, dir, "analyze cohort/dicom --points --out "+out+"/analyze")
	p.run(t, dir, "convert cohort/dicom --out "+out+"/convert/dwi.nii.gz")
	p.run(t, dir, "batch cohort --preset brushes.json --format nii,record.json --out "+out+"/batch")
	for _, format := range []string{"nii", "nii.gz", "seg.nrrd", "dcm", "dicom.zip", "csv", "fields.zip", "record.json"} {
		p.run(t, dir, fmt.Sprintf("segment cohort/dicom --brushes brushes.json --out %s/segment/mask.%s", out, format))
	}
	p.run(t, dir, fmt.Sprintf("suggest cohort/dicom --marks %s/segment/mask.nii --out %[1]s/suggested.json", out))

	f := facts{}
	check(t, fs.WalkDir(os.DirFS(filepath.Join(dir, out)), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case name != "." && strings.HasPrefix(entry.Name(), "."), entry.IsDir():
			return nil
		case name == "suggested.json":
			// Which kinds of brush are suggested is a result, so the document is only used again.
		case strings.HasSuffix(name, ".json"):
			f.addKeys(name, decode[any](t, read(t, dir, out, name)))
		case strings.HasSuffix(name, ".csv"):
			f.addColumns(t, name, read(t, dir, out, name))
		case strings.HasSuffix(name, "mask.nii"):
			f.addMask(t, name, read(t, dir, out, name))
		}
		f.add("%s is written", name)
		return nil
	}))
	return f
}

func TestWrittenFiles(t *testing.T) {
	released, current := programs(t)
	t.Parallel()
	dir := workFolder(t, released)
	before, after := writtenFiles(t, released, dir, "released"), writtenFiles(t, current, dir, "current")
	for p, f := range map[program]facts{released: before, current: after} {
		for _, document := range []string{"segment/mask.record.json", "suggested.json"} {
			p.run(t, dir, "segment cohort/dicom --out again.nii --brushes released/"+document)
			f.addMask(t, "the mask of the release's "+document, read(t, dir, "again.nii"))
		}
	}
	wantKept(t, before, after, "batch/table.csv has the column status")
}
