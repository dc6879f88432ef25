package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/cipd-project/cipd/api/admin"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// manage runs `cipd user`, `cipd token` or `cipd audit` beside the service, and returns what it prints.
func (s *served) manage(stdin string, args ...string) (string, error) {
	command := map[string]func() *cobra.Command{"user": userCommand, "token": tokenCommand, "audit": auditCommand}[args[0]]()
	var out bytes.Buffer
	command.SetArgs(append(args[1:], "--data", s.data))
	command.SetIn(strings.NewReader(stdin))
	command.SetOut(&out)
	command.SetErr(io.Discard)
	err := command.Execute()
	return strings.TrimSpace(out.String()), err
}

func (s *served) mustManage(stdin string, args ...string) string {
	s.t.Helper()
	out, err := s.manage(stdin, args...)
	peertest.Check(s.t, err)
	return out
}

func (s *served) logIn(status int, user, password string, headers ...string) servedAnswer {
	s.t.Helper()
	return s.want(status, "POST api/v1/login", map[string]string{"user": user, "password": password}, headers...)
}

const firstPassword, secondPassword = "a first long password", "a second long password"

func TestLoginsFollowTheirAccount(t *testing.T) {
	t.Parallel()
	c := peertest.NewCertificate(t)
	s := startServe(t, "--accounts", "--base-path", "/cipd", "--http-certificate", c.File, "--http-key", c.KeyFile)
	s.client.Transport = &http.Transport{TLSClientConfig: c.Config}
	s.mustManage("\ufeff"+firstPassword+"\r\n", "user", "add", "Ana")
	if _, err := s.manage(secondPassword, "user", "add", "ana"); !errors.Is(err, admin.ErrExists) || s.mustManage("", "user", "list") != "ana" {
		t.Errorf("adding her twice: %v", err)
	}
	if wrong, unknown := s.logIn(401, "ana", secondPassword), s.logIn(401, "ben", firstPassword); wrong.body != unknown.body {
		t.Error("the answer tells which accounts exist")
	}
	cookie := s.logIn(204, "ANA", firstPassword).header.Get("Set-Cookie")
	wantText(t, cookie, "HttpOnly", "Secure", "SameSite=Strict")
	wantText(t, s.want(200, "GET api/v1/info", nil).body, `"user":"ana"`)

	s.want(204, "DELETE api/v1/login", nil)
	s.want(401, "GET api/v1/info", nil, "Cookie", strings.Split(cookie, ";")[0])
	s.logIn(204, "ana", firstPassword)
	s.mustManage(secondPassword, "user", "password", "ana")
	s.want(401, "GET api/v1/info", nil)
	s.logIn(204, "ana", secondPassword)
	s.mustManage("", "user", "remove", "ana")
	s.want(401, "GET api/v1/info", nil)
}

func TestLoginsAreThrottled(t *testing.T) {
	t.Parallel()
	s := startServe(t, "--accounts", "--proxies", "127.0.0.1", "--frame-origins", "https://pacs.example.org")
	s.mustManage(firstPassword, "user", "add", "ana")
	for range 5 {
		s.logIn(401, "ana", secondPassword)
	}
	if s.logIn(429, "ana", firstPassword).header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	atAnotherDesk := s.logIn(204, "ana", firstPassword, "X-Forwarded-For", "127.0.0.2")
	wantText(t, atAnotherDesk.header.Get("Set-Cookie"), "SameSite=None", "Secure", "Partitioned")
}

func TestTokensHoldUntilRevoked(t *testing.T) {
	t.Parallel()
	s := startServe(t, "--accounts")
	token := s.mustManage("", "token", "add", "pacs", "--scope", "store")
	s.stow(401, "", screenshotFile("1.2", 256))
	s.url = strings.Replace(s.url, "://", "://pacs:"+token+"@", 1)
	s.stow(200, "", screenshotFile("1.2", 256))
	if listed := s.mustManage("", "token", "list"); listed != "pacs\tstore" {
		t.Errorf("listed %q", listed)
	}
	s.mustManage("", "token", "remove", "pacs")
	s.stow(401, "", screenshotFile("1.2", 256))
}

func TestAuditLogSaysWhoDidWhatAndNothingNamesThePatient(t *testing.T) {
	t.Parallel()
	pacs := startServe(t)
	settings := fmt.Sprintf("accounts = true\nhttp = '127.0.0.1:0'\ndicom = '127.0.0.1:0'\n"+
		"[[destination]]\nname = 'pacs'\naddress = '%s'\naet = 'CIPD'\n[[archive]]\nname = 'old'\nurl = '%sapi'", pacs.dicom, pacs.url)
	s := startServe(t, "--config", peertest.Save(t, []byte(settings))[0])
	s.mustManage(firstPassword, "user", "add", "ana")
	s.logIn(401, firstPassword, "ana")
	s.logIn(204, "ana", firstPassword)

	files := dtiFiles(t, "1.2.3")
	peertest.Check(t, dimse.Send(t.Context(), s.peer(), files))
	study := s.analysed("1.2.3", len(files))
	analysis := "api/v1/analyses/" + study.Analyses[0].ID
	s.want(200, "GET "+analysis+"/view", nil)
	s.want(200, "POST "+analysis+"/classify", fluidBrush)
	s.want(422, "POST "+analysis+"/mask?format=csv", []byte("{}"))
	s.want(200, "POST "+analysis+"/mask?format=nii.gz", fluidBrush)
	s.want(502, "GET api/v1/archives/old/studies?patientId="+peertest.PatientID, nil)
	if send := s.delivered(study.Analyses[0].ID, "pacs"); send.Status != "sent" {
		t.Fatalf("%+v", send)
	}
	s.want(204, "DELETE api/v1/studies/"+study.ID, nil)

	var audit auditJSON
	s.get("audit?studyUid=1.2.3", &audit)
	var got []string
	for _, e := range slices.Backward(audit.Entries) {
		if e.Address == "127.0.0.1" && time.Since(e.Time) < time.Hour {
			got = append(got, e.User+" "+e.Action+" "+e.Detail)
		}
	}
	want := []string{"aet:SCANNER received c-store", "ana viewed ", "ana exported format=nii.gz", "ana sent pacs", "ana deleted DELETE /api/v1/studies/:id"}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}

	token := s.mustManage("", "token", "add", "monitor", "--scope", "metrics")
	metrics, entries := s.want(200, "GET metrics", nil, "Authorization", "Bearer "+token).body, s.want(200, "GET api/v1/audit", nil).body
	wantText(t, entries, "user-added", "login-failed", "logged-in", "listed")
	wantText(t, metrics, fmt.Sprintf(`cipd_received_instances_total{outcome="stored",way="c-store"} %d`, len(files)), "cipd_studies 0", "cipd_open_associations 0",
		`cipd_associations_total{outcome="released"} 1`, `cipd_job_duration_seconds_count{kind="analyse",outcome="done"} 1`,
		`cipd_http_requests_total{code="422",method="POST",route="/api/v1/analyses/:id/mask"} 1`)
	for _, secret := range []string{"Zyxwv", peertest.PatientID, firstPassword, token} {
		if strings.Contains(metrics+entries+s.log.String(), secret) {
			t.Errorf("%q is in the metrics, the audit log or the log", secret)
		}
	}
	manual := content(t, configurationManual)
	for line := range strings.Lines(metrics) {
		if name, ok := strings.CutPrefix(line, "# TYPE cipd_"); ok {
			wantText(t, manual, "`cipd_"+strings.Fields(name)[0]+"`")
		}
	}
}
