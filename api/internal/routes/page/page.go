// Package page serves the browser client.
package page

import (
	"fmt"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/ui"
)

// Register adds the routes of the browser client. It is bundled when first asked for, which would otherwise be
// half of the time that a restart keeps a PACS waiting.
func Register(router *rest.Router) {
	page := func(c echo.Context) error {
		site, err := ui.Handler()
		if err != nil {
			return fmt.Errorf("cannot bundle the UI: %w", err)
		}
		site.ServeHTTP(c.Response(), c.Request())
		return nil
	}
	for _, path := range []string{"/", "/assets/*"} {
		router.Echo.Match([]string{http.MethodGet, http.MethodHead}, path, page)
	}
}
