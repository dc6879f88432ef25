package rest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/api/internal/upload"
)

// problem turns an error into an RFC 9457 problem. One that is a problem already passes unchanged.
// An unknown one is a fault of the service and is logged, so errors that quote a user's files must
// be made problems before they come here.
func (r *Router) problem(operation string, err error) huma.StatusError {
	if known, ok := errors.AsType[huma.StatusError](err); ok {
		return known
	}
	switch err = store.MarkFull(err); {
	case errors.Is(err, store.ErrFull):
		r.log.Warn("request refused", "operation", operation, "error", err)
		return huma.NewError(http.StatusInsufficientStorage, err.Error())
	case errors.Is(err, store.ErrTooLarge):
		return huma.NewError(http.StatusRequestEntityTooLarge, err.Error())
	case errors.Is(err, upload.ErrUnusable), errors.Is(err, store.ErrBadInstance), errors.Is(err, analysis.ErrDocument):
		return huma.Error422UnprocessableEntity(err.Error())
	case errors.Is(err, store.ErrNotFound):
		return huma.Error404NotFound("There is no such item. It may have been deleted.")
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return huma.Error503ServiceUnavailable("The request was interrupted. Try again.")
	}
	r.log.Error("request failed", "operation", operation, "error", err)
	return huma.Error500InternalServerError("The request failed inside cipd. Its log has the cause.")
}

// Unprocessable shows the user why their input cannot be used, and keeps it out of the log.
func Unprocessable(err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	return huma.Error422UnprocessableEntity(err.Error())
}

// explainValidation puts the first fault that huma found into a problem's detail, where clients look
// for the cause, and drops the offending values, which can be a whole body.
func explainValidation(_ huma.Context, _ string, body any) (any, error) {
	if problem, ok := body.(*huma.ErrorModel); ok && len(problem.Errors) > 0 {
		for _, fault := range problem.Errors {
			fault.Value = nil
		}
		problem.Detail = problem.Errors[0].Location + ": " + problem.Errors[0].Message
	}
	return body, nil
}

// WriteProblem answers a request that huma does not handle.
func WriteProblem(w http.ResponseWriter, problem huma.StatusError) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(problem.GetStatus())
	_ = json.NewEncoder(w).Encode(problem)
}

// answerError is Echo's error handler.
func (r *Router) answerError(err error, c echo.Context) {
	if c.Response().Committed {
		return
	}
	if refusal, ok := errors.AsType[*echo.HTTPError](err); ok {
		err = huma.NewError(refusal.Code, fmt.Sprint(refusal.Message))
	}
	WriteProblem(c.Response(), r.problem(c.Path(), err))
}

// RecoverPanics makes a request that panics fail alone.
func RecoverPanics(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) (err error) {
		defer func() {
			if cause := recover(); cause == http.ErrAbortHandler { //nolint:errorlint // net/http compares it so
				panic(cause)
			} else if cause != nil {
				err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		return next(c)
	}
}
