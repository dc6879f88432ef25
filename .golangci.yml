version: "2"
run:
  build-tags: [gl]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, intrange, misspell, nilerr, nolintlint, revive, rowserrcheck, unconvert, usestdlibvars]
  settings:
    # The layers of docs/architecture.md. The compiler already keeps each internal folder to its owner.
    depguard:
      rules:
        leaves:
          files: ["${base-path}/volume/*.go", "${base-path}/volume/**/*.go", "${base-path}/shaders/*.go", "${base-path}/shaders/**/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/cipd-project/cipd, desc: "volume and shaders import nothing of ours"}]
        shared:
          files: ["${base-path}/internal/*.go", "${base-path}/internal/**/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/cipd-project/cipd, desc: "internal imports only volume and itself"}]
          allow:
            - github.com/cipd-project/cipd/volume
            - github.com/cipd-project/cipd/internal
        ingest:
          files: ["${base-path}/ingest/*.go", "${base-path}/ingest/**/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/cipd-project/cipd, desc: "ingest imports only volume and internal"}]
          allow:
            - github.com/cipd-project/cipd/volume
            - github.com/cipd-project/cipd/internal
            - github.com/cipd-project/cipd/ingest/internal
        analysis:
          files: ["${base-path}/analysis/*.go", "${base-path}/analysis/**/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/cipd-project/cipd, desc: "analysis imports only volume and internal"}]
          allow:
            - github.com/cipd-project/cipd/volume
            - github.com/cipd-project/cipd/internal
            - github.com/cipd-project/cipd/analysis/internal
        export:
          files: ["${base-path}/export/*.go", "${base-path}/export/**/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/cipd-project/cipd, desc: "export imports only volume and internal"}]
          allow:
            - github.com/cipd-project/cipd/volume
            - github.com/cipd-project/cipd/internal
            - github.com/cipd-project/cipd/export/internal
        render:
          files: ["${base-path}/render/*.go", "${base-path}/render/**/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/cipd-project/cipd, desc: "render imports only analysis, shaders, volume and internal"}]
          allow:
            - github.com/cipd-project/cipd/volume
            - github.com/cipd-project/cipd/internal
            - github.com/cipd-project/cipd/analysis
            - github.com/cipd-project/cipd/shaders
            - github.com/cipd-project/cipd/render/internal
        ui:
          files: ["${base-path}/ui/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/cipd-project/cipd, desc: "ui imports only shaders"}]
          allow:
            - github.com/cipd-project/cipd/shaders
        pipeline:
          files: ["${base-path}/pipeline/*.go", "${base-path}/pipeline/**/*.go"]
          deny:
            - {pkg: github.com/cipd-project/cipd/api, desc: "the service lies above pipeline"}
            - {pkg: github.com/cipd-project/cipd/ui, desc: "the service lies above pipeline"}
        service:
          files: ["${base-path}/api/internal/**/*.go", "!$test"]
          deny:
            - {pkg: github.com/cipd-project/cipd/api$, desc: "nothing beneath api imports it"}
            - {pkg: github.com/cipd-project/cipd/api/admin, desc: "admin is for programs"}
            - {pkg: github.com/cipd-project/cipd/api/internal/routes, desc: "only api wires the routes; share through a package beside routes"}
        store:
          files: ["${base-path}/api/internal/store/*.go", "${base-path}/api/internal/access/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/cipd-project/cipd, desc: "store and access lie beneath the rest of the service"}]
          allow:
            - github.com/cipd-project/cipd/analysis
            - github.com/cipd-project/cipd/internal
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB"}]
        - name: error-naming
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: var-naming
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
