// Package jsonnum mends the numbers of JSON from programs that have only floats, such as MATLAB, R and NumPy.
package jsonnum

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
)

// Whole writes each whole number without a fraction or an exponent, 1.0 as 1, so that it decodes into an integer.
// Values, text in quotes and line numbers stay as they are.
func Whole(text []byte) []byte {
	out := make([]byte, 0, len(text))
	for len(text) > 0 {
		length := tokenLength(text)
		token := text[:length]
		if token[0] != '"' && bytes.ContainsAny(token, ".eE") {
			if value, err := strconv.ParseFloat(string(token), 64); err == nil && value == math.Trunc(value) && math.Abs(value) < 1e15 && json.Valid(token) {
				token = strconv.AppendFloat(nil, value, 'f', -1, 64)
			}
		}
		out, text = append(out, token...), text[length:]
	}
	return out
}

// tokenLength measures the string or the number that text starts with. Anything else is one byte.
func tokenLength(text []byte) int {
	if text[0] != '"' {
		n := 0
		for n < len(text) && bytes.IndexByte([]byte("0123456789+-.eE"), text[n]) >= 0 {
			n++
		}
		return max(n, 1)
	}
	for n := 1; n < len(text); n++ {
		switch text[n] {
		case '\\':
			n++
		case '"':
			return n + 1
		}
	}
	return len(text)
}
