package layout

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/internal/format/textenc"
	"github.com/cipd-project/cipd/internal/sys/abspath"
)

// channelName matches the name of one of nnU-Net's images: its case, and its channel from 0000.
var channelName = regexp.MustCompile(`^(.+)_(000\d)$`)

// Channel returns the four digits that end the name of one of nnU-Net's images, or "".
func Channel(name string) string {
	_, channel := splitChannel(name)
	return channel
}

func splitChannel(name string) (subject, channel string) {
	if found := channelName.FindStringSubmatch(name); found != nil {
		return found[1], found[2]
	}
	return "", ""
}

// OneCase reports whether the names differ only in their channels.
func OneCase(names []string) bool {
	first, _ := splitChannel(names[0])
	return !slices.ContainsFunc(names, func(name string) bool { return !strings.HasPrefix(name, first+"_") })
}

// ChannelName returns what the dataset.json above an image's folder calls its channel. It is "" unless that name is the channel's alone.
// It is no error if there is no such file.
func ChannelName(image string) (string, error) {
	image, _ = abspath.Of(image)
	path := filepath.Join(filepath.Dir(filepath.Dir(image)), "dataset.json")
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	// Version 1 of nnU-Net says modality.
	var dataset struct {
		Channels map[string]string `json:"channel_names"`
		Modality map[string]string `json:"modality"`
	}
	if err := json.Unmarshal(textenc.Decode(text), &dataset); err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	// The channel 0002 has the key "2".
	key := strings.TrimPrefix(Channel(raster.Stem(image)), "000")
	name := cmp.Or(dataset.Channels[key], dataset.Modality[key])
	for _, names := range []map[string]string{dataset.Channels, dataset.Modality} {
		for otherKey, other := range names {
			if otherKey != key && strings.EqualFold(other, name) {
				return "", nil
			}
		}
	}
	return name, nil
}

// Cases returns the images of each case in one of nnU-Net's folders. It is nil unless every image there has a channel, and the first is among them.
func Cases(folder string) map[string][]string {
	entries, _ := os.ReadDir(folder)
	cases, hasFirst := map[string][]string{}, false
	for _, entry := range entries {
		stem := raster.Stem(entry.Name())
		if stem == entry.Name() || stem[0] == '.' {
			continue
		}
		subject, channel := splitChannel(stem)
		if subject == "" {
			return nil
		}
		cases[subject], hasFirst = append(cases[subject], filepath.Join(folder, entry.Name())), hasFirst || channel == "0000"
	}
	if !hasFirst {
		return nil
	}
	return cases
}

// CaseLabels returns the mask of an image's case, from the folder of that name beside the image's, or "".
func CaseLabels(image, folder string) string {
	subject, _ := splitChannel(raster.Stem(image))
	return raster.Find(filepath.Join(filepath.Dir(image), "..", folder), subject+".nii.gz", subject+".nii", subject+".nrrd", subject+".mha")
}
