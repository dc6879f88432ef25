package rest

import (
	"iter"
	"maps"
	"net/http"
	"strings"

	"github.com/cipd-project/cipd/api/internal/access"
)

// subjectNeeds has the first segments of paths whose routes all need one role, whatever their method.
var subjectNeeds = map[string]access.Role{
	// An archive holds patients who are no part of the research.
	"archives": access.Editor,
	"pulls":    access.Editor,

	"audit":   access.Administrator,
	"metrics": access.Administrator,
}

// routeNeeds has the routes that need less than their method does.
var routeNeeds = map[string]access.Role{
	// These compute from the request's body for the screen, and store nothing of it.
	"POST /analyses/:id/agreement":         access.Viewer,
	"POST /analyses/:id/classify":          access.Viewer,
	"POST /analyses/:id/compare":           access.Viewer,
	"POST /analyses/:id/densities":         access.Viewer,
	"POST /analyses/:id/describe":          access.Viewer,
	"POST /analyses/:id/document":          access.Viewer,
	"POST /analyses/:id/feature-densities": access.Viewer,
	"POST /analyses/:id/histograms":        access.Viewer,
	"POST /analyses/:id/lock":              access.Viewer,
	"POST /analyses/:id/masks":             access.Viewer,
	"POST /analyses/:id/picture":           access.Viewer,
	"POST /analyses/:id/presets/:name":     access.Viewer,
	"POST /analyses/:id/presets/:name/add": access.Viewer,
	"POST /analyses/:id/statistics":        access.Viewer,
	"POST /analyses/:id/suggest":           access.Viewer,
	"POST /analyses/:id/tissues":           access.Viewer,
	"POST /measures":                       access.Viewer,
	"POST /review":                         access.Viewer,
	"POST /studies/briefs":                 access.Viewer,

	// An editor can make these again.
	"DELETE /analyses/:id":  access.Editor,
	"DELETE /batches/:id":   access.Editor,
	"DELETE /presets/:name": access.Editor,
}

// RoutesWithOwnNeed yields the routes that are exceptions, so that a test can check that they exist.
func RoutesWithOwnNeed() iter.Seq[string] { return maps.Keys(routeNeeds) }

// Need returns the least role that may use a route, given as Echo has it. A route that is not listed
// above needs a viewer to read, an administrator to delete, and an editor for anything else.
func Need(method, route string) access.Role {
	route = strings.TrimPrefix(route, V1)
	subject, _, _ := strings.Cut(strings.TrimPrefix(route, "/"), "/")
	if role, listed := subjectNeeds[subject]; listed {
		return role
	}
	if role, listed := routeNeeds[method+" "+route]; listed {
		return role
	}
	switch method {
	case http.MethodGet, http.MethodHead:
		return access.Viewer
	case http.MethodDelete:
		return access.Administrator
	}
	return access.Editor
}
