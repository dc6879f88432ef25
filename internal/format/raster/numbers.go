package raster

import (
	"strconv"
	"strings"
	"unicode"
)

// Numbers reads a header's list of numbers, split by commas, semicolons or space.
func Numbers(text string) (numbers []float64, ok bool) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }) {
		// C prints the NaN of 0/0 with a sign.
		number, err := strconv.ParseFloat(strings.Replace(word, "-nan", "nan", 1), 64)
		if err != nil {
			return nil, false
		}
		numbers = append(numbers, number)
	}
	return numbers, true
}

// Lengths reads a list of the lengths of axes.
func Lengths(text string) (lengths []int, ok bool) {
	numbers, ok := Numbers(text)
	for _, number := range numbers {
		if !(number >= 1 && number < 1<<31) || number != float64(int(number)) {
			return nil, false
		}
		lengths = append(lengths, int(number))
	}
	return lengths, ok
}
