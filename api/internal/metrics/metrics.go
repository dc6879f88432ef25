// Package metrics counts what the service does, and serves the counts to Prometheus.
package metrics

import (
	"context"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/sys/version"
)

// Metrics has a registry of its own, so that a program can mount several services. Labels
// take their values from small fixed sets, never from a request.
type Metrics struct {
	store    *store.Store
	log      *slog.Logger
	registry *prometheus.Registry

	requests, instances, associations *prometheus.CounterVec
	requestSeconds, jobSeconds        *prometheus.HistogramVec
}

// New returns the metrics of the service that has this store.
func New(store *store.Store, logger *slog.Logger) *Metrics {
	registry := prometheus.NewRegistry()
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return promauto.With(registry).NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	histogram := func(name, help string, labels ...string) *prometheus.HistogramVec {
		buckets := []float64{.005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 30, 120}
		return promauto.With(registry).NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, labels)
	}
	m := &Metrics{
		store: store, log: logger, registry: registry,

		requests:       counter("cipd_http_requests_total", "HTTP requests answered.", "route", "method", "code"),
		requestSeconds: histogram("cipd_http_request_duration_seconds", "Time to answer an HTTP request.", "route", "method"),
		instances:      counter("cipd_received_instances_total", "DICOM instances that came over the network.", "way", "outcome"),
		associations:   counter("cipd_associations_total", "DICOM associations that have ended.", "outcome"),
		jobSeconds:     histogram("cipd_job_duration_seconds", "Time that a job ran.", "kind", "outcome"),
	}
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), prometheus.CollectorFunc(m.collectGauges))
	return m
}

// Register adds /metrics.
func (m *Metrics) Register(router *rest.Router) {
	// Without the index, the other metrics are needed all the more.
	router.Echo.GET(rest.MetricsPath, echo.WrapHandler(promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})))
}

// collectGauges reads the present state at each scrape.
func (m *Metrics) collectGauges(metrics chan<- prometheus.Metric) {
	gauge := func(name, help string, value int64, labels prometheus.Labels) {
		metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, labels), prometheus.GaugeValue, float64(value))
	}
	gauge("cipd_build_info", "Always 1, with the version as a label.", 1, prometheus.Labels{"version": version.String()})
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	totals, err := m.store.Totals(ctx)
	if err != nil {
		m.log.Error("cannot count for the metrics", "error", err)
		return
	}
	gauge("cipd_studies", "Studies that are stored.", int64(totals.Studies), nil)
	gauge("cipd_instances", "DICOM instances that are stored.", int64(totals.Instances), nil)
	gauge("cipd_pending_analyses", "Analyses that are queued or running.", int64(totals.PendingAnalyses), nil)
	gauge("cipd_pending_sends", "Sends that are not yet delivered or given up.", int64(totals.PendingSends), nil)
	gauge("cipd_free_bytes", "Room left on the disk, or in the quota if that is less.", totals.FreeBytes, nil)
}

var knownMethods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

// Middleware counts and logs a request by its route's pattern. Its URL may name a patient.
func (m *Metrics) Middleware(next echo.HandlerFunc) echo.HandlerFunc {
	next = rest.RecoverPanics(next) // so that a panic counts as the 500 that it becomes
	return func(c echo.Context) error {
		start := time.Now()
		if err := next(c); err != nil {
			c.Error(err)
		}
		took, method, status := time.Since(start), c.Request().Method, c.Response().Status
		if !slices.Contains(knownMethods, method) {
			method = "other"
		}
		m.requests.WithLabelValues(c.Path(), method, strconv.Itoa(status)).Inc()
		m.requestSeconds.WithLabelValues(c.Path(), method).Observe(took.Seconds())
		m.log.Debug("request", "method", method, "route", c.Path(), "status", status, "took", took.String())
		return nil
	}
}

// ObserveJob is told of every job that ends. kind is sort, analyse, apply, learn, send or tidy.
func (m *Metrics) ObserveJob(kind string, took time.Duration, failed bool) {
	outcome := "done"
	if failed {
		outcome = "failed"
	}
	m.jobSeconds.WithLabelValues(kind, outcome).Observe(took.Seconds())
}

// CountInstance counts an instance that came by c-store, stow-rs, wado-rs, c-get or c-move, and was stored or refused.
func (m *Metrics) CountInstance(way, outcome string) { m.instances.WithLabelValues(way, outcome).Inc() }

// CountAssociation counts an association that has ended.
func (m *Metrics) CountAssociation(outcome string) { m.associations.WithLabelValues(outcome).Inc() }

// WatchAssociations adds the gauge of a DICOM receiver's open associations. Call it once at most.
func (m *Metrics) WatchAssociations(open func() int) {
	options := prometheus.GaugeOpts{Name: "cipd_open_associations", Help: "DICOM associations that are open."}
	promauto.With(m.registry).NewGaugeFunc(options, func() float64 { return float64(open()) })
}
