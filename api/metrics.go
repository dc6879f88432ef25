package api

import "time"

type metricsState struct{}

// startMetrics registers /metrics and the middleware that feeds it. It runs before other routes are added.
func (s *Service) startMetrics() {}

// observeJob is told of every job that ends. kind is sort, analyse, send or tidy.
func (s *Service) observeJob(kind string, took time.Duration, failed bool) {}
