package config

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// pathValue is a setting that the file gives relative to its own folder.
type pathValue string

func (v *pathValue) Set(text string) error { *v = pathValue(text); return nil }
func (v *pathValue) String() string        { return string(*v) }
func (v *pathValue) Type() string          { return "path" }

// quantity is a number without sign or grouping, and a unit.
var quantity = regexp.MustCompile(`^(\d+(?:\.\d+)?)[\s\p{Zs}]*([a-z]*)$`)

// scale returns a quantity in the base of the given units. Only 0 needs no unit.
func scale(text string, units map[string]float64) (int64, bool) {
	parts := quantity.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, false
	}
	number, _ := strconv.ParseFloat(parts[1], 64)
	unit, known := units[parts[2]]
	return int64(number * unit), (known || number == 0) && number*unit < math.MaxInt64
}

type sizeValue int64

func (v *sizeValue) Set(text string) error {
	size, ok := scale(text, map[string]float64{
		"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	})
	if !ok {
		return errors.New("use a size with its unit, such as 500MB, 1.5GB or 2GiB")
	}
	*v = sizeValue(size)
	return nil
}

func (v *sizeValue) String() string { return strconv.FormatInt(int64(*v), 10) }
func (v *sizeValue) Type() string   { return "size" }

// durationValue is a time.Duration that may also be given in days.
type durationValue time.Duration

func (v *durationValue) Set(text string) error {
	const day = float64(24 * time.Hour)
	if days, ok := scale(text, map[string]float64{"d": day, "day": day, "days": day}); ok {
		*v = durationValue(days)
		return nil
	}
	duration, err := time.ParseDuration(strings.Join(strings.Fields(text), ""))
	if err != nil || duration < 0 {
		return errors.New("use a time with its unit, such as 30s, 5m, 12h or 90d")
	}
	*v = durationValue(duration)
	return nil
}

func (v *durationValue) String() string {
	if *v == 0 {
		return "0" // which the help leaves out
	}
	return time.Duration(*v).String()
}

func (v *durationValue) Type() string { return "duration" }
