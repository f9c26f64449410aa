version: "2"
run:
  relative-path-mode: cfg
  build-tags: [shared, browser, long]
linters:
  default: standard
  enable: [depguard, lll]
  settings:
    # The floors of docs/architecture.md. Each rule denies the whole module but for its own floor and those before it.
    # An entry matches by prefix, or exactly if it ends in $. Tests may import anything.
    depguard:
      rules:
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          list-mode: lax
          allow: [gtsne/internal/base/]
          deny: &module
            - pkg: gtsne
              desc: import only from this floor or an earlier one, and internal/test only in tests
        matrix:
          files: ["${base-path}/matrix/**", "!$test"]
          list-mode: lax
          allow: [gtsne/internal/base/, gtsne/matrix$]
          deny: *module
        numeric:
          files: ["${base-path}/internal/numeric/**", "!$test"]
          list-mode: lax
          allow: [gtsne/internal/base/, gtsne/matrix$, gtsne/internal/numeric/]
          deny: *module
        format:
          files: ["${base-path}/internal/format/**", "!$test"]
          list-mode: lax
          allow: [gtsne/internal/base/, gtsne/matrix$, gtsne/internal/numeric/, gtsne/internal/format/]
          deny: *module
        ingest:
          files: ["${base-path}/internal/ingest/**", "!$test"]
          list-mode: lax
          allow: [gtsne/internal/base/, gtsne/matrix$, gtsne/internal/numeric/, gtsne/internal/format/,
            gtsne/internal/ingest]
          deny: *module
        contract:
          files: ["${base-path}/arrowio/**", "${base-path}/stages/*.go", "!$test"]
          list-mode: lax
          allow: [gtsne/internal/base/, gtsne/matrix$, gtsne/internal/numeric/, gtsne/internal/format/,
            gtsne/internal/ingest, gtsne/arrowio, gtsne/stages$]
          deny: *module
        runner:
          files: ["${base-path}/internal/run/**", "${base-path}/pipeline/**", "!$test"]
          list-mode: lax
          allow: [gtsne/internal/base/, gtsne/matrix$, gtsne/internal/numeric/, gtsne/internal/format/,
            gtsne/internal/ingest, gtsne/arrowio, gtsne/stages$, gtsne/internal/run/, gtsne/pipeline]
          deny: *module
        stages:
          files: ["${base-path}/stages/*/**", "!$test"]
          list-mode: lax
          allow: [gtsne/internal/base/, gtsne/matrix$, gtsne/internal/numeric/, gtsne/internal/format/,
            gtsne/internal/ingest, gtsne/arrowio, gtsne/stages$, gtsne/internal/run/, gtsne/pipeline, gtsne/stages/]
          deny: *module
        # This holds for every file, so nothing can import a package that is on no floor.
        top:
          files: ["$all", "!$test", "!${base-path}/internal/test/**"]
          list-mode: lax
          allow: [gtsne/internal/base/, gtsne/matrix$, gtsne/internal/numeric/, gtsne/internal/format/,
            gtsne/internal/ingest, gtsne/arrowio, gtsne/stages$, gtsne/internal/run/, gtsne/pipeline, gtsne/stages/,
            gtsne$, gtsne/internal/standard, gtsne/internal/explore, gtsne/cmd/]
          deny: *module
    lll:
      line-length: 120
      tab-width: 4
    staticcheck:
      # The assembly generator is written in avo's own dialect, which needs the dot imports.
      dot-import-whitelist:
        - github.com/mmcloughlin/avo/build
        - github.com/mmcloughlin/avo/operand
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
