package main

import (
	"fmt"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

const progressSteps = 1000

// progressBar draws on standard error if that is a terminal, and else nowhere.
type progressBar struct{ bar *progressbar.ProgressBar }

func newProgressBar(command *cobra.Command) progressBar {
	file, isFile := command.ErrOrStderr().(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		return progressBar{}
	}
	// The bar has one step to spare, because a full one would stop drawing.
	return progressBar{progressbar.NewOptions(progressSteps+1, progressbar.OptionSetWriter(file), progressbar.OptionSetWidth(24),
		progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))}
}

func (p progressBar) show(stage string, done float64) {
	if p.bar != nil {
		p.bar.Describe(fmt.Sprintf("%-24s", printable(stage)))
		_ = p.bar.Set(int(done * progressSteps))
	}
}

func (p progressBar) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

func warn(command *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(command.ErrOrStderr(), "warning:", printable(warning))
	}
}

// say prints one line of a command's result.
func say(command *cobra.Command, format string, args ...any) {
	fmt.Fprintln(command.OutOrStdout(), printable(fmt.Sprintf(format, args...)))
}

// printable keeps text from files from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}, text)
}
