// Package api is the cipd service: the HTTP API, the browser UI, the DICOM receiver and the jobs
// behind them. A Service is an http.Handler that can be mounted in another program. Package
// api/admin manages its accounts, tokens and backups.
package api

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync"

	"github.com/cipd-project/cipd/api/internal/audit"
	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/jobs"
	"github.com/cipd-project/cipd/api/internal/metrics"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/routes/archives"
	"github.com/cipd-project/cipd/api/internal/routes/auth"
	"github.com/cipd-project/cipd/api/internal/routes/cohorts"
	"github.com/cipd-project/cipd/api/internal/routes/info"
	"github.com/cipd-project/cipd/api/internal/routes/page"
	"github.com/cipd-project/cipd/api/internal/routes/presets"
	"github.com/cipd-project/cipd/api/internal/routes/sends"
	"github.com/cipd-project/cipd/api/internal/routes/studies"
	"github.com/cipd-project/cipd/api/internal/routes/uploads"
	"github.com/cipd-project/cipd/api/internal/routes/workbench"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/pacs/dimse"
)

// Service serves one data folder.
type Service struct {
	store    *store.Store
	results  *results.Cache
	limiters results.Limiters
	router   *rest.Router
	handler  http.Handler

	// These are nil after a failed start, and the receiver also where none is configured.
	jobs     *jobs.Runner
	archives *archives.Handlers
	receiver *dimse.Server

	requests inFlight
	shutdown sync.Once
}

// New opens the data folder, resumes unfinished jobs and starts the DICOM receiver, if one is
// configured. ctx bounds only the start: call Shutdown to stop.
func New(ctx context.Context, config Config) (*Service, error) {
	if min(config.Retention, config.AuditRetention) < 0 || min(config.Limits.Quota, config.Limits.Upload, config.Limits.Cache) < 0 {
		return nil, errors.New("the retention and the limits cannot be negative")
	}
	config.Limits = config.Limits.withDefaults()
	config.BasePath = strings.TrimSuffix("/"+strings.Trim(config.BasePath, "/"), "/")
	config.Logger = cmp.Or(config.Logger, slog.Default())
	s := &Service{requests: inFlight{closing: make(chan struct{})}, limiters: results.NewLimiters()}
	var err error
	if s.store, err = store.Open(ctx, config.DataDir, config.Limits.Quota); err != nil {
		return nil, err
	}
	if err := s.start(ctx, config); err != nil {
		return nil, errors.Join(err, s.Shutdown(ctx))
	}
	return s, nil
}

// start hands each subject what it needs.
func (s *Service) start(ctx context.Context, config Config) error {
	logger := config.Logger
	auditLog, counters := audit.New(s.store, logger), metrics.New(s.store, logger)
	gate, err := auth.New(auth.Config(config.Access), s.store, auditLog)
	if err != nil {
		return err
	}
	if accounts, err := s.store.Accounts(ctx); err == nil && len(accounts) == 0 && config.Access.Accounts {
		logger.Warn("nobody can log in yet; make an account with 'cipd user add NAME'")
	}
	s.results = results.NewCache(s.store, logger, config.Limits.Cache)
	in := &intake.Intake{Store: s.store, Logger: logger, Audit: auditLog, Metrics: counters, MaxBytes: config.Limits.Upload}

	s.router = rest.NewRouter(logger)
	// These see the route that was matched, so no spelling of a path gets round them.
	s.router.Echo.Use(counters.Middleware, gate.Middleware, auditLog.Middleware)
	s.handler = underPrefix(config.BasePath, s.requests.track(gate.Guard(s.router.Echo)))
	counters.Register(s.router)
	gate.Register(s.router)
	auditLog.Register(s.router)
	studies.Handlers{Store: s.store, Logger: logger, Results: s.results, Closing: s.requests.closing}.Register(s.router)
	uploads.Handlers{Store: s.store, Intake: in, Audit: auditLog}.Register(s.router)
	presets.Handlers{Store: s.store, Results: s.results, Limiters: s.limiters}.Register(s.router)
	workbench.Handlers{Store: s.store, Results: s.results, Limiters: s.limiters, MaxUpload: config.Limits.Upload, Closing: s.requests.closing}.Register(s.router)
	cohorts.Handlers{Store: s.store, Results: s.results, Limiters: s.limiters, Audit: auditLog}.Register(s.router)
	page.Register(s.router)

	if config.Demo {
		if err := addDemo(ctx, s.store); errors.Is(store.MarkFull(err), store.ErrFull) && s.store.DiskIsFull() {
			logger.Warn("the disk has no room for the demo")
		} else if err != nil {
			return err
		}
	}
	usual, err := usualSeries(config.Destinations)
	if err != nil {
		return err
	}
	destinations, err := s.startDICOM(config, in)
	if err != nil {
		return err
	}
	info.Handlers{
		Store: s.store, Accounts: config.Access.Accounts, Destinations: namesOf(config.Destinations), Archives: namesOf(config.Archives),
		DestinationSeries: usual, Receiver: info.ReceiverInfo{AET: config.DICOM.title(), Port: s.dicomPort()},
	}.Register(s.router)
	s.jobs, err = jobs.Start(jobs.Config{
		Store: s.store, Results: s.results, Logger: logger, Retention: config.Retention, Motion: config.Motion, Deliver: destinations.Deliver, Permanent: sends.IsPermanent,
		Audit: auditLog.Record, AuditRetention: config.AuditRetention, Observe: counters.ObserveJob, Deleted: s.results.ForgetDeleted,
	})
	return err
}

// ServeHTTP answers the API and the UI below Config.BasePath.
func (s *Service) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// Shutdown refuses new requests, lets open requests, associations and running jobs finish, and
// releases the data folder. When ctx ends first it interrupts them and returns ctx's error; such jobs
// run again at the next start. Call it before or beside http.Server.Shutdown, which would otherwise
// wait for the event streams. Later calls do nothing.
func (s *Service) Shutdown(ctx context.Context) (err error) {
	s.shutdown.Do(func() {
		s.requests.refuse()
		err = errors.Join(s.stopDICOM(ctx), s.requests.wait(ctx))
		if s.jobs != nil {
			err = errors.Join(err, s.jobs.Stop(ctx))
			s.limiters.AwaitDrawing()
		}
		err = errors.Join(err, s.store.Close())
	})
	return err
}
