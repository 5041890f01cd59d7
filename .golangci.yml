version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, unconvert, unparam, revive]
  settings:
    misspell:
      ignore-rules: [unparseable]
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: use-any
        - name: indent-error-flow
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
