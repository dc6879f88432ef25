package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestEveryPieceRunsOnce(t *testing.T) {
	runs := make([]int, 1000)
	err := For(t.Context(), len(runs), func(_, piece int) error { runs[piece]++; return nil })
	if err != nil || slices.Min(runs) != 1 || slices.Max(runs) != 1 {
		t.Errorf("error %v, pieces ran %d to %d times", err, slices.Min(runs), slices.Max(runs))
	}
}

func TestLowestErrorWins(t *testing.T) {
	err := For(t.Context(), 100, func(_, piece int) error { return fmt.Errorf("piece %d", piece) })
	if err == nil || err.Error() != "piece 0" {
		t.Errorf("got %v", err)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	if err := For(ctx, 100, func(_, _ int) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "broken kernel") {
			t.Errorf("recovered %q", cause)
		}
	}()
	_ = For(t.Context(), 4, func(_, _ int) error { panic("broken kernel") })
}
