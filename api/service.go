// Package api is the cipd service: the HTTP API, the browser UI, the DICOM receiver and the jobs
// behind them. A Service is an http.Handler that can be mounted in another program.
package api

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/api/internal/jobs"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Service serves one data folder.
type Service struct {
	config  Config
	log     *slog.Logger
	store   *store.Store
	jobs    *jobs.Runner
	cache   *cache
	twins   *twins
	lanes   lanes
	echo    *echo.Echo
	api     huma.API
	handler http.Handler

	requests requests
	shutdown sync.Once

	access  accessState
	dicom   dicomState
	metrics metricsState
}

// New opens the data folder, resumes unfinished jobs and starts the DICOM receiver, if one is
// configured. ctx bounds only the start: call Shutdown to stop.
func New(ctx context.Context, config Config) (*Service, error) {
	if config.Retention < 0 || min(config.Limits.Quota, config.Limits.Upload, config.Limits.Cache) < 0 {
		return nil, errors.New("the retention and the limits cannot be negative")
	}
	config.Limits = config.Limits.withDefaults()
	config.BasePath = strings.TrimSuffix("/"+strings.Trim(config.BasePath, "/"), "/")
	s := &Service{
		config: config, log: cmp.Or(config.Logger, slog.Default()), cache: newCache(config.Limits.Cache),
		requests: requests{closing: make(chan struct{})}, lanes: newLanes(),
	}
	var err error
	if s.store, err = store.Open(ctx, config.DataDir, config.Limits.Quota); err != nil {
		return nil, err
	}
	if err := s.start(ctx); err != nil {
		return nil, errors.Join(err, s.Shutdown(ctx))
	}
	return s, nil
}

func (s *Service) start(ctx context.Context) (err error) {
	s.newRouter()
	s.startMetrics()
	if err := s.startAccess(ctx); err != nil {
		return err
	}
	s.infoRoutes()
	s.studyRoutes()
	s.eventRoutes()
	s.uploadRoutes()
	s.analysisRoutes()
	s.brushRoutes()
	s.presetRoutes()
	s.sendRoutes()
	s.workbenchRoutes()
	s.pictureRoutes()
	s.pageRoutes()
	s.handler = underPrefix(s.config.BasePath, s.requests.track(s.guard(s.echo)))
	if s.config.Demo {
		if err := s.addDemo(ctx); err != nil {
			return err
		}
	}
	if err := s.startDICOM(ctx); err != nil {
		return err
	}
	s.jobs, err = jobs.Start(jobs.Config{
		Store: s.store, Logger: s.log, Retention: s.config.Retention,
		Deliver: s.deliver, Permanent: isPermanent, Audit: s.audit, Observe: s.observeJob, Deleted: s.forgetDeleted,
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
		if s.jobs != nil { // nil after a failed start
			err = errors.Join(err, s.jobs.Stop(ctx))
			s.stopPictures()
		}
		err = errors.Join(err, s.store.Close())
	})
	return err
}
