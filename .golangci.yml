version: "2"
run:
  build-tags: [shared, browser, long]
linters:
  default: standard
  settings:
    staticcheck:
      # The assembly generator is written in avo's own dialect, which needs the dot imports.
      dot-import-whitelist:
        - github.com/mmcloughlin/avo/build
        - github.com/mmcloughlin/avo/operand
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
