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

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/internal/store"
)

// Service serves one data folder.
type Service struct {
	config  Config
	log     *slog.Logger
	store   *store.Store
	echo    *echo.Echo
	api     huma.API
	handler http.Handler

	access   accessState
	dicom    dicomState
	metrics  metricsState
	pictures pictureState
}

// New opens the data folder, resumes unfinished jobs and starts the DICOM receiver, if one is
// configured. ctx bounds only the start: call Shutdown to stop.
func New(ctx context.Context, config Config) (*Service, error) {
	config.Limits = config.Limits.withDefaults()
	config.BasePath = strings.TrimSuffix("/"+strings.Trim(config.BasePath, "/"), "/")
	s := &Service{config: config, log: cmp.Or(config.Logger, slog.Default())}
	var err error
	if s.store, err = store.Open(ctx, config.DataDir, config.Limits.Quota); err != nil {
		return nil, err
	}
	if err := s.start(ctx); err != nil {
		return nil, errors.Join(err, s.Shutdown(ctx))
	}
	return s, nil
}

func (s *Service) start(ctx context.Context) error {
	s.newRouter()
	s.startMetrics()
	if err := s.startAccess(ctx); err != nil {
		return err
	}
	s.workbenchRoutes()
	s.pictureRoutes()
	s.handler = underPrefix(s.config.BasePath, s.guard(s.echo))
	return s.startDICOM(ctx)
}

// ServeHTTP answers the API and the UI below Config.BasePath.
func (s *Service) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// Shutdown lets open associations and running jobs finish, and releases the data folder. When ctx
// ends first it interrupts them; such jobs run again at the next start.
func (s *Service) Shutdown(ctx context.Context) error {
	err := s.stopDICOM(ctx)
	s.stopPictures()
	return errors.Join(err, s.store.Close())
}
