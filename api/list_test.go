package api

import (
	"archive/zip"
	"bufio"
	"bytes"
	"io/fs"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

type studyPage struct {
	Studies []store.Study
	Total   int
	Next    string
}

func (c apiClient) page(query string) (page studyPage, titles []string) {
	c.t.Helper()
	page = bodyOf[studyPage](c.call(200, "GET /studies?"+query, ""))
	for _, study := range page.Studies {
		titles = append(titles, study.Description)
	}
	return page, titles
}

func TestUploadsAreTitledAndListedInPages(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	for _, name := range []string{"sub-10/anat/sub-10_T1w.nii", "BraTS20_Training_001_t1.nii", "sub-9_T1w.nii", "t1.nii"} {
		r.upload(201, niftiFile(name, tinyField("", 1)))
	}
	unnamed := r.settled()[0]
	if keys := bodyOf[map[string]any](r.call(200, "GET /studies", "")); len(keys) != 1 {
		t.Errorf("without parameters the answer has %d keys", len(keys))
	}
	first, titles := r.page("sort=name&limit=3")
	second, more := r.page("sort=name&limit=3&after=" + first.Next)
	want := []string{"BraTS20_Training_001", "sub-9", "sub-10", "Upload of " + unnamed.ReceivedAt.Local().Format(time.DateOnly) + " (" + unnamed.ID[:8] + ")"}
	if titles = append(titles, more...); !slices.Equal(titles, want) || first.Total != 4 || second.Next != "" {
		t.Errorf("the pages have %q of %d", titles, first.Total)
	}
	if _, titles := r.page("id=gone," + unnamed.ID); !slices.Equal(titles, want[3:]) {
		t.Errorf("by ID: %q", titles)
	}
	r.call(200, "GET /studies?search=nobody", "").says(`"studies":[]`, `"total":0`)
	r.call(200, "GET /studies/ids?search=SUB-&limit=1", "").says(`"total":2`, `"stored":4`, `"next"`)
	r.call(200, "POST /studies/briefs?search=upload", `{"studies": ["`+unnamed.ID+`"]}`).says(`"found":true`, want[3])
	r.call(422, "GET /studies?search=M%FCller", "").says("UTF-8")
	for _, query := range []string{"limit=0", "sort=size", "after=" + first.Next, "search=" + strings.Repeat("a", 501)} {
		r.call(422, "GET /studies?"+query, "")
	}
}

func TestANewNameIsAnnouncedAndReachesNoExportOrLog(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	r.push(tinyStudy(t, "A", 3)...)
	a, given := r.ready(), "Quixote"
	response, err := http.Get(r.url + rest.V1 + "/events")
	peertest.Check(t, err)
	defer response.Body.Close()
	stream := bufio.NewReader(response.Body)
	if first, _ := stream.ReadString('}'); !strings.HasSuffix(first, "event: changed\ndata: {}") {
		t.Errorf("the stream begins with %q", first)
	}
	path := "/studies/" + a.StudyID
	r.call(200, "PATCH "+path, `{"name": "<b>`+given+`</b>"}`).says(given)
	if next, _ := stream.ReadString('}'); !strings.HasSuffix(next, "event: changed\ndata: {\"studies\":[\""+a.StudyID+`"]}`) {
		t.Errorf("the stream goes on with %q", next)
	}
	r.call(204, "POST /tags", `{"studies": ["`+a.StudyID+`"], "add": ["`+given+`"]}`)
	r.call(422, "PATCH "+path, `{"tags": ["`+given+`, Don"]}`).says("comma")
	r.call(404, "PATCH /studies/gone", `{"name": "`+given+`"}`)
	r.call(200, "GET /tags", "").says(given)
	r.call(200, "GET /studies?tag="+given+"&search="+given, "").says(a.StudyID)

	for _, format := range []string{"dicom.zip", "seg.nrrd", "csv&identify=true", "record.json"} {
		answer := r.call(200, "POST /analyses/"+a.ID+"/mask?format="+format, fluidBrushes)
		_, disposition, _ := mime.ParseMediaType(answer.header.Get("Content-Disposition"))
		name, content := disposition["filename"], answer.body
		if archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content))); err == nil {
			if content, _ = fs.ReadFile(archive, archive.File[0].Name); !bytes.Contains(content, []byte(secret)) {
				t.Error("the SEG has lost its patient")
			}
		}
		if !strings.HasPrefix(name, "cipd-"+a.StudyID[:8]+"-"+a.ID[:8]+".") || bytes.Contains(content, []byte(given)) {
			t.Errorf("%s is misnamed, or has the study's new name", name)
		}
		r.call(200, "GET /studies/ids?search="+url.QueryEscape(name), "").says(a.StudyID)
	}
	audit := r.call(200, "GET /audit", "")
	if audit.says("PATCH"); strings.Contains(string(audit.body)+r.log.String(), given) {
		t.Errorf("a log has the name:\n%s\n%s", audit.body, r.log)
	}
}
