package api

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// forPACS downloads a pacs.zip, and returns its instances by their series.
func (c apiClient) forPACS(analysis, query, document string) map[string][]*dicom.Dataset {
	c.t.Helper()
	file := c.call(200, "POST /analyses/"+analysis+"/mask?format=pacs.zip"+query, document).body
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	peertest.Check(c.t, err)
	all := map[string][]*dicom.Dataset{}
	for _, entry := range archive.File {
		data, _ := fs.ReadFile(archive, entry.Name)
		instance, err := dicom.Parse(data)
		peertest.Check(c.t, err)
		series, _, _ := strings.Cut(entry.Name, "/")
		all[series] = append(all[series], instance.Dataset)
	}
	return all
}

func TestAPACSThatRefusesOneClassGetsTheRest(t *testing.T) {
	t.Parallel()
	archive := newFakePACS(t)
	config := Config{Destinations: archive.destinations()}
	config.Destinations[0].Series = "FA, color"
	r := newRig(t, config)
	r.call(200, "GET /info", "").says(`"destinationSeries":{"misnamed":["seg"],"pacs":["colour","fa"]}`)
	r.push(tinyStudy(t, "A", 3)...)
	id := r.ready().ID
	send := func(status int, choice, document string) apiAnswer {
		return r.call(status, "POST /analyses/"+id+"/sends", `{"destination": "pacs", `+choice+` "document": `+document+`}`)
	}
	send(422, `"series": ["t1"],`, fluidBrushes).says("seg, colour, fa, md, adc")
	send(422, `"series": [],`, fluidBrushes)
	send(422, `"series": ["colour"], "anatomy": "T1",`, fluidBrushes).says("B0, DWI")
	send(422, `"anatomy": "FA",`, fluidBrushes).says("series")

	// The SEG is refused for good, and there is no room for colour until after a restart.
	archive.statuses.Store(dicom.SegmentationStorage, pacs.ClassNotSupported)
	archive.statuses.Store(dicom.SecondaryCapture, pacs.OutOfResources)
	const choice = `"series": ["adc", "seg", "colour"], "anatomy": "dwi",`
	send(202, choice, fluidBrushes)
	r.latestSend(id, store.Retrying)
	r.stop()
	archive.statuses.Delete(dicom.SecondaryCapture)
	r = newRig(t, r.config)
	partly := r.latestSend(id, store.Failed)
	if !strings.HasPrefix(partly.Error, "DICOM SEG: ") || !strings.Contains(partly.Error, "not supported") || !strings.HasSuffix(partly.Error, "The rest has arrived: Colour series, ADC map.") ||
		partly.Series[0].Delivered || !partly.Series[1].Delivered {
		t.Errorf("got %+v", partly)
	}
	archive.statuses.Clear()
	r.call(200, "POST /sends/"+partly.ID+"/retry", "")
	r.latestSend(id, store.Sent)

	downloaded := r.forPACS(id, "&series=adc,seg,colour&anatomy=DWI", fluidBrushes)
	for series, instances := range downloaded {
		if times := archive.timesOffered(instances[len(instances)-1]); times == 0 || series == "adc" && times != 1 {
			t.Errorf("the download's %s was offered %d times", series, times)
		}
	}
	if name := downloaded["colour"][0].String(dicom.SeriesDescription); len(downloaded) != 3 || name != "cipd (research) mask of 1.4 mL on DWI" {
		t.Errorf("there are %d series, and the colour one is %q", len(downloaded), name)
	}

	depth := tinyGrid.Size[2]
	for _, c := range []struct {
		what, choice, document string
		added                  int
	}{
		{"the same again", choice, fluidBrushes, 0},
		{"a corrected mask", choice, strings.Replace(fluidBrushes, "0.002", "0.0006", 1), depth + 1},
		{"no choice, which is a new SEG whatever the destination's series", "", fluidBrushes, 1},
		{"a map without features", `"series": ["fa"],`, `{"version": 1, "fields": ["FA", "MD", "RD"], "features": []}`, depth},
	} {
		before, _ := archive.distinct()
		queued := bodyOf[store.Send](send(202, c.choice, c.document))
		r.until(c.what, func() bool {
			return slices.ContainsFunc(r.sends(id), func(s store.Send) bool { return s.ID == queued.ID && s.Status == store.Sent })
		})
		if after, _ := archive.distinct(); after-before != c.added {
			t.Errorf("%s added %d instances, want %d", c.what, after-before, c.added)
		}
	}
}

// withOneMark returns a copy of a series as a PACS might leave it that coerces or drops all of cipd's marks but one.
func withOneMark(series []*dicom.Dataset, kept dicom.Tag) (copies []*dicom.Dataset) {
	uid := dicom.NewUID()
	for _, image := range series {
		changed := image.Clone().Set(dicom.SeriesInstanceUID, uid).Set(dicom.SOPInstanceUID, dicom.NewUID()).
			Set(dicom.Manufacturer, "ACME").Set(dicom.ImageType, "DERIVED", "SECONDARY", "FA").Set(dicom.SeriesDescription, "FA").
			Delete(dicom.ManufacturerModelName, dicom.ProtocolName, dicom.DerivationDescription, dicom.ImageComments)
		if kept != 0 {
			changed.Set(kept, strings.ToUpper(image.String(kept)))
		}
		copies = append(copies, changed)
	}
	return copies
}

func TestOwnSeriesAreNeverAnalysedWhenTheyComeBack(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	// With a T1 and the ADC of the DTI, an FA would join the multimodal analysis.
	scan := slices.Concat(tinyStudy(t, "A", 3), dicomtest.Series{Field: tinyField("T1", 1), Number: 2, PatientName: secret + "^A", PatientID: "A"}.Instances(t))
	r.push(scan...)
	before := r.wantListing("[FA MD RD][T1 ADC]")
	own := r.forPACS(before[0].ID, "", fluidBrushes)
	back := slices.Concat(slices.Collect(maps.Values(own))...)
	for _, mark := range []dicom.Tag{
		dicom.Manufacturer, dicom.ManufacturerModelName, dicom.ImageType, dicom.SeriesDescription,
		dicom.ProtocolName, dicom.DerivationDescription, dicom.SOPInstanceUID,
	} {
		back = append(back, withOneMark(own["fa"], mark)...)
	}
	back = append(back, withOneMark(own["md"], dicom.SeriesInstanceUID)...)
	wantUnchanged := func(when string, studies []store.Study) {
		t.Helper()
		if len(studies) != 1 || !reflect.DeepEqual(studies[0].Analyses, before) {
			t.Fatalf("%s, the analyses are %+v", when, studies)
		}
	}

	// A PACS forwards the whole study, with the scan that is here already.
	association := r.service.store.Deliver(1 << 22)
	for _, instance := range slices.Concat(back, scan) {
		_, err := association.Add(t.Context(), bytes.NewReader(instance.Part10()))
		peertest.Check(t, err)
	}
	wantUnchanged("while they arrive", r.studies())
	peertest.Check(t, association.Close())
	wantUnchanged("once they are sorted out", r.settled())

	var files []namedFile
	for n, instance := range withOneMark(own["adc"], dicom.Manufacturer) {
		files = append(files, namedFile{fmt.Sprint(n, ".dcm"), instance.Part10()})
	}
	r.upload(201, files...)
	r.push(withOneMark(own["fa"], dicom.Manufacturer)...)
	studies := r.settled()
	wantUnchanged("after an upload and a push", studies)
	if listed := studies[0].Series; len(listed) != 2+6+7+2 || len(studies[0].Warnings) > 0 {
		t.Errorf("%d series are listed, with %q", len(listed), studies[0].Warnings)
	}
	for _, series := range studies[0].Series[2:] {
		if series.Kind != "other" || series.Role+series.Problem != "" || series.Why != "exported by cipd" {
			t.Errorf("got %+v", series)
		}
	}

	// The same images without any mark are a scanner's FA.
	association = r.service.store.Deliver(1 << 22)
	for _, instance := range slices.Concat(own["fa"], withOneMark(own["fa"], 0)) {
		_, err := association.Add(t.Context(), bytes.NewReader(instance.Part10()))
		peertest.Check(t, err)
	}
	if a := r.studies()[0].Analyses[0]; a.Stale == "" {
		t.Errorf("while a new series arrives: %+v", a)
	}
	peertest.Check(t, association.Close())
	r.wantListing("[FA MD RD][T1 ADC FA]")
}
