package api

import (
	"archive/zip"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
)

// department adds studies to the index of a released data folder. Each has 12 series and 2 analyses, and no files.
const department = `
	CREATE TEMP TABLE numbers AS WITH RECURSIVE upTo (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM upTo WHERE n < $1)
		SELECT n, lower(hex(randomblob(10))) AS study FROM upTo;
	INSERT INTO studies (id, fingerprint, uid, patient_name, patient_id, study_date, description, synthetic, received_at, instances, example)
		SELECT study, study, '1.2.826.0.1.3680043.8.498.' || n,
			'["Müller", "Smith", "García", "Nguyễn", "Kowalski", "Rossi", "Yılmaz"]' ->> (n % 7) || '^' || char(65 + n * 31 % 26, 97 + n % 23, 97 + n % 19),
			printf('P%07d', n * 7919 % 1000003), strftime('%Y%m%d', '2016-01-01', '+' || (n * 37 % 3650) || ' days'),
			'MR head with contrast', FALSE, 1500000000000 + n * 3600000, 900, '' FROM numbers;
	INSERT INTO series SELECT study, 'series' || key, key, key + 1, value, 'MR', 'volume', 75, '', study FROM numbers, json_each('[
		"localizer", "t1_mprage_sag", "t2_tse_tra", "t2_flair_tra", "swi_tra", "ep2d_diff_mddw_30", "ep2d_diff_ADC",
		"ep2d_diff_FA", "tof_fl3d_tra", "t1_mprage_sag_km", "t1_se_cor_km", "PhoenixZIPReport"]');
	INSERT INTO analyses SELECT lower(hex(randomblob(10))), study, name, series, options, status, error, warnings, fields, scan, run, revision, created_at
		FROM numbers, (SELECT * FROM analyses ORDER BY id LIMIT 2);
	INSERT INTO brushes SELECT id, '{"version": 1, "features": [{"name": "tumour", "brushes": []}]}', 1 FROM analyses WHERE id NOT IN (SELECT analysis_id FROM brushes)`

// serveDepartment returns the address of a service with that many studies, and how long it took to migrate and to start again.
func serveDepartment(b *testing.B, studies int) (url string, migration, start time.Duration) {
	b.Helper()
	archive, err := zip.OpenReader("testdata/folder-1.zip")
	peertest.Check(b, err)
	defer archive.Close()
	config := Config{DataDir: b.TempDir(), Logger: slog.New(slog.DiscardHandler)}
	peertest.Check(b, os.CopyFS(config.DataDir, archive))
	index, err := sql.Open("sqlite", filepath.Join(config.DataDir, "index.db"))
	peertest.Check(b, err)
	_, err = index.ExecContext(b.Context(), department, studies-2) // the folder has two
	peertest.Check(b, err)
	peertest.Check(b, index.Close())

	open := func() (*Service, time.Duration) {
		began := time.Now()
		service, err := New(b.Context(), config)
		peertest.Check(b, err)
		return service, time.Since(began)
	}
	service, migration := open()
	peertest.Check(b, service.Shutdown(b.Context()))
	service, start = open()
	server := httptest.NewServer(service)
	b.Cleanup(func() {
		server.Close()
		peertest.Check(b, service.Shutdown(context.Background()))
	})
	return server.URL + rest.V1, migration, start
}

// BenchmarkStudyList asks services with 2,000 and with 20,000 studies in turn, over loopback, and gives the medians.
func BenchmarkStudyList(b *testing.B) {
	small, _, _ := serveDepartment(b, 2_000)
	large, migration, start := serveDepartment(b, 20_000)
	fmt.Printf("With 20,000 studies, the first start on a released folder took %.2f s and the next %.2f s.\n", migration.Seconds(), start.Seconds())
	for _, request := range []struct{ name, path string }{
		{"first-page", "/studies?limit=40"},
		{"by-name", "/studies?limit=40&sort=name"},
		{"search", "/studies?limit=40&search=muller+flair"},
		{"first-ids", "/studies/ids?limit=40"},
	} {
		b.Run(request.name, func(b *testing.B) {
			var times [2][]float64
			var size int
			for b.Loop() {
				for n, url := range []string{small, large} {
					began := time.Now()
					response, err := http.Get(url + request.path)
					peertest.Check(b, err)
					body, err := io.ReadAll(response.Body)
					times[n], size = append(times[n], time.Since(began).Seconds()*1000), len(body)
					_ = response.Body.Close()
					var page struct{ Studies, IDs []json.RawMessage }
					if err != nil || json.Unmarshal(body, &page) != nil || len(page.Studies)+len(page.IDs) != 40 {
						b.Fatalf("got %.300s, %v", body, err)
					}
				}
			}
			median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(times[0]), "ms-of-2000")
			b.ReportMetric(median(times[1]), "ms-of-20000")
			b.ReportMetric(median(times[1])/median(times[0]), "times-as-long")
			b.ReportMetric(float64(size)/1000, "kB")
		})
	}
}
