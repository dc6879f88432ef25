package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// identity is what is known of a study when its first file arrives.
type identity struct {
	fingerprint                                    string
	uid, patientName, patientID, date, description string
	// id is that of a new study. If it is empty, one is made.
	id string
	// example is the brush document of a phantom. A study that has one is synthetic.
	example string
}

// admit counts one more delivery to a study, which it creates if need be.
func (s *Store) admit(ctx context.Context, tx *sql.Tx, who identity) (string, error) {
	id, err := one(ctx, tx, single[string], `
		INSERT INTO studies (id, fingerprint, uid, patient_name, patient_id, study_date, description, synthetic, example, received_at, deliveries)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 1)
		ON CONFLICT (fingerprint) DO UPDATE SET deliveries = studies.deliveries + 1, received_at = excluded.received_at
		RETURNING id`,
		cmp.Or(who.id, newID()), who.fingerprint, who.uid, label(who.patientName), label(who.patientID), label(who.date), label(who.description),
		who.example != "", who.example, now())
	if err != nil {
		return "", err
	}
	if err := makeDir(s.path(studyFolder(id))); err != nil {
		return "", err
	}
	return id, makeDir(s.Received(id))
}

// label bounds text that came in a file, for the lists that show it.
func label(text string) string {
	const longest = 256
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return text
}

// Volumes is a zip of images other than DICOM and their companion files.
type Volumes struct {
	// Path is a durable file in Scratch, which is moved.
	Path string
	// Description may be empty. The study is then called after the day and, as its downloads are, its ID.
	Description string
	// Example is a brush document that marks the volumes as a phantom, known by its Description.
	Example []byte
}

// AddVolumes makes a study of the volumes, has it sorted out, and returns its ID.
func (s *Store) AddVolumes(ctx context.Context, v Volumes) (id string, err error) {
	if err := s.CheckRoom(sizeOf(v.Path)); err != nil {
		return "", err
	}
	who := identity{id: newID(), fingerprint: newID(), example: string(v.Example)}
	who.description = cmp.Or(v.Description, fmt.Sprintf("Upload of %s (%s)", time.Now().Format(time.DateOnly), ShortID(who.id)))
	if v.Example != nil {
		who.fingerprint = Fingerprint(v.Description)
	}
	// The row comes first, so that a crash cannot leave files that nobody can see or delete.
	delivery := s.Deliver(0)
	if id, err = delivery.join(ctx, who); err == nil {
		err = s.place(v.Path, filepath.Join(s.Received(id), volumesFile))
	}
	return id, errors.Join(MarkFull(err), delivery.Close())
}

// HasPhantom reports whether a phantom of that description has been added and sorted out.
func (s *Store) HasPhantom(ctx context.Context, description string) (bool, error) {
	n, err := one(ctx, s.db, single[int], `SELECT count(*) FROM studies WHERE fingerprint = $1 AND instances > 0`, Fingerprint(description))
	return n > 0, err
}

// Studies lists the studies, latest first: all of them, or those with one of the Study Instance UIDs.
func (s *Store) Studies(ctx context.Context, uids ...string) ([]Study, error) {
	if len(uids) == 0 {
		return s.studies(ctx, `TRUE`)
	}
	found := []Study{}
	for _, uid := range uids {
		studies, err := s.studies(ctx, `uid = $1`, uid)
		if err != nil {
			return nil, err
		}
		found = append(found, studies...)
	}
	return found, nil
}

// Study returns one study.
func (s *Store) Study(ctx context.Context, id string) (Study, error) {
	found, err := s.studies(ctx, `id = $1`, id)
	if err != nil {
		return Study{}, err
	} else if len(found) == 0 {
		return Study{}, ErrNotFound
	}
	return found[0], nil
}

func (s *Store) studies(ctx context.Context, where string, args ...any) (studies []Study, err error) {
	type seriesRow struct {
		study string
		Series
	}
	var series []seriesRow
	var analyses []Analysis
	chosen := `study_id IN (SELECT id FROM studies WHERE ` + where + `)`
	err = s.transact(ctx, func(tx *sql.Tx) error {
		var failed [3]error
		studies, failed[0] = all(ctx, tx, func(v *Study) []any {
			return []any{&v.ID, &v.UID, &v.PatientName, &v.PatientID, &v.Date, &v.Description, &v.Name, jsonColumn{&v.Tags}, &v.Synthetic,
				timeColumn{&v.ReceivedAt}, &v.Instances, jsonColumn{&v.Warnings}, &v.Deliveries, &v.Receiving, incompleteColumn{&v.Incomplete, &v.Warnings}}
		}, `SELECT id, uid, patient_name, patient_id, study_date, description, name, tags, synthetic,
				received_at, instances, warnings, deliveries, deliveries > sorted, `+selectIncomplete("studies.id")+`
			FROM studies WHERE `+where+` ORDER BY received_at DESC, id`, args...)
		series, failed[1] = all(ctx, tx, func(v *seriesRow) []any {
			return []any{&v.study, &v.ID, &v.Number, &v.Name, &v.Modality, &v.Kind, &v.Instances, &v.Problem, &v.Fingerprint, &v.Role, &v.Why, &v.OnlyADC}
		}, `SELECT study_id, id, number, name, modality, kind, instances, problem, fingerprint, role, why, only_adc
			FROM series WHERE `+chosen+` ORDER BY place`, args...)
		analyses, failed[2] = s.analyses(ctx, tx, chosen, args...)
		return errors.Join(failed[:]...)
	})
	if err != nil {
		return nil, err
	}
	byID := map[string]*Study{}
	for n := range studies {
		study := &studies[n]
		byID[study.ID], study.Series, study.Analyses = study, []Series{}, []Analysis{}
		if study.Receiving {
			study.Instances = s.countReceived(study.ID)
		}
	}
	for _, row := range series {
		byID[row.study].Series = append(byID[row.study].Series, row.Series)
	}
	for _, a := range analyses {
		byID[a.StudyID].Analyses = append(byID[a.StudyID].Analyses, a)
	}
	return studies, nil
}

func (s *Store) countReceived(study string) (count int) {
	dir, err := os.Open(s.Received(study))
	if err != nil {
		return 0
	}
	defer func() { _ = dir.Close() }()
	for err == nil {
		var names []string
		names, err = dir.Readdirnames(1024)
		count += len(names)
	}
	return count
}

// Totals counts what the folder holds and what waits.
type Totals struct {
	Studies, Instances, PendingAnalyses, PendingSends int
	// FreeBytes is what is left of the disk, or of the quota if that is less.
	FreeBytes int64
}

// Totals returns the counts, for metrics.
func (s *Store) Totals(ctx context.Context) (Totals, error) {
	totals, err := one(ctx, s.db, func(t *Totals) []any { return []any{&t.Studies, &t.Instances, &t.PendingAnalyses, &t.PendingSends} }, `
		SELECT count(*), coalesce(sum(instances), 0),
			(SELECT count(*) FROM analyses WHERE status IN ('queued', 'running')),
			(SELECT count(*) FROM sends WHERE status IN ('queued', 'sending', 'retrying'))
		FROM studies`)
	free, _ := freeSpace(s.dir)
	if totals.FreeBytes = int64(free); s.space.quota > 0 {
		totals.FreeBytes = min(totals.FreeBytes, max(0, s.space.quota-s.space.used.Load()))
	}
	return totals, err
}
