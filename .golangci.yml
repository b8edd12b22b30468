version: "2"
run:
  allow-parallel-runners: true
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - testifylint
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    # Imports go one way: main.go → tui → fleet → link → codec.
    depguard:
      rules:
        codec:
          files: ["**/codec/**", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/roverdeck/roverdeck/codec]
        link:
          files: ["**/link/**"]
          deny:
            - {pkg: github.com/roverdeck/roverdeck/fleet, desc: link may import only codec}
            - {pkg: github.com/roverdeck/roverdeck/tui, desc: link may import only codec}
        fleet:
          files: ["**/fleet/**"]
          deny:
            - {pkg: github.com/roverdeck/roverdeck/tui, desc: fleet may import only link and codec}
        no-io:
          files: ["**/codec/**", "**/link/*.go", "**/link/earth/*.go", "**/fleet/*.go", "**/fleet/mission/*.go", "**/fleet/rover/*.go", "!$test"]
          deny:
            - {pkg: os, desc: this room does no I/O}
            - {pkg: net, desc: this room does no I/O}
    forbidigo:
      forbid:
        - {pattern: '^time\.(Now|Since|Until|Sleep|After|AfterFunc|NewTimer|NewTicker)$', msg: this room is handed the time}
    gocritic:
      disabled-checks: [ifElseChain]
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    testifylint:
      disable: [float-compare, require-error]
  exclusions:
    rules:
      - linters: [forbidigo]
        path-except: '^(codec/.*|link/[^/]*|link/earth/.*|fleet/[^/]*|fleet/(mission|rover|geo)/.*)\.go$'
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/roverdeck/roverdeck]
