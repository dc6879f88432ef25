package ui

import (
	"fmt"
	"io/fs"
	"path"
	"strings"

	esbuild "github.com/evanw/esbuild/pkg/api"

	"github.com/cipd-project/cipd/shaders"
)

var loaders = map[string]esbuild.Loader{
	".ts":   esbuild.LoaderTS,
	".css":  esbuild.LoaderCSS,
	".glsl": esbuild.LoaderText,
}

// bundle compiles src/shell/main.ts and all that it imports to one script and one style sheet.
func bundle(files fs.FS) (script, styles []byte, err error) {
	result := esbuild.Build(esbuild.BuildOptions{
		EntryPoints:      []string{"./src/shell/main.ts"},
		Outfile:          "app.js",
		Bundle:           true,
		Format:           esbuild.FormatESModule,
		Target:           esbuild.ES2022,
		Charset:          esbuild.CharsetUTF8,
		MinifyWhitespace: true, // Names stay, so that a stack trace in a bug report can be read.
		LogLevel:         esbuild.LogLevelSilent,
		Plugins:          []esbuild.Plugin{readFrom(files)},
	})
	if len(result.Errors) > 0 {
		messages := esbuild.FormatMessages(result.Errors, esbuild.FormatMessagesOptions{Kind: esbuild.ErrorMessage})
		return nil, nil, fmt.Errorf("bundling the browser client:\n%s", strings.Join(messages, ""))
	}
	for _, file := range result.OutputFiles {
		if strings.HasSuffix(file.Path, ".css") {
			styles = file.Contents
		} else {
			script = file.Contents
		}
	}
	return script, styles, nil
}

// readFrom makes esbuild take every import from files and never from the disk.
// The import "shaders/x.glsl" gives that file of package shaders as a string.
func readFrom(files fs.FS) esbuild.Plugin {
	const namespace = "embedded"
	resolve := func(args esbuild.OnResolveArgs) (esbuild.OnResolveResult, error) {
		name := args.Path
		switch {
		case strings.HasPrefix(name, "data:"):
			return esbuild.OnResolveResult{Path: name, External: true}, nil
		case strings.HasPrefix(name, "shaders/"):
			return esbuild.OnResolveResult{Path: name, Namespace: namespace}, nil
		}
		name = path.Join(path.Dir(args.Importer), name)
		for _, candidate := range []string{name, name + ".ts", name + "/index.ts"} {
			if info, err := fs.Stat(files, candidate); err == nil && !info.IsDir() {
				return esbuild.OnResolveResult{Path: candidate, Namespace: namespace}, nil
			}
		}
		return esbuild.OnResolveResult{}, fmt.Errorf("no source file for import %q", args.Path)
	}
	load := func(args esbuild.OnLoadArgs) (esbuild.OnLoadResult, error) {
		from, name := files, args.Path
		if shader, ok := strings.CutPrefix(name, "shaders/"); ok {
			from, name = shaders.FS, shader
		}
		content, err := fs.ReadFile(from, name)
		text := string(content)
		return esbuild.OnLoadResult{Contents: &text, Loader: loaders[path.Ext(name)]}, err
	}
	return esbuild.Plugin{Name: namespace, Setup: func(build esbuild.PluginBuild) {
		build.OnResolve(esbuild.OnResolveOptions{Filter: ".*"}, resolve)
		build.OnLoad(esbuild.OnLoadOptions{Filter: ".*", Namespace: namespace}, load)
	}}
}
