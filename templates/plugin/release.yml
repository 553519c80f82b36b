# On a version's tag: {{#asset}}packs the plugin, {{/asset}}checks the package, and attaches it to the release.
name: Release

on:
  push:
    tags: ['{{v}}[0-9]*']

permissions: {}

jobs:
  release:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: write
    env:
      TAG: ${{ github.ref_name }}
{{#asset}}
      ASSET: '{{asset}}'
{{/asset}}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - name: Get Plugdex
        env:
          PLUGDEX: ${{ vars.PLUGDEX || '{{plugdex}}' }}
          npm_config_allow_git: root
        run: |
          if [ -z "$PLUGDEX" ]; then
            echo "::error::Set the repository's variable PLUGDEX to where npm gets Plugdex, such as a git URL."
            exit 1
          fi
          npm install --prefix "$RUNNER_TEMP/plugdex" --no-audit --no-fund "$PLUGDEX"
{{^built}}
      # If the plugin has to be compiled, do that here.
{{/built}}
{{#built}}
      - name: Compile
        run: |
{{#build}}
          {{command}}
{{/build}}
{{/built}}
      - name: {{#asset}}Pack and check{{/asset}}{{^asset}}Check{{/asset}}

        run: |
          PATH="$RUNNER_TEMP/plugdex/node_modules/.bin:$PATH"
{{#asset}}
          plugdex pack {{folder}} --out "$ASSET"{{idFlag}} --format github
          plugdex check "$ASSET" --tag "$TAG"{{idFlag}} --format github
{{/asset}}
{{^asset}}
          plugdex check {{folder}} --tag "$TAG"{{idFlag}} --format github
{{/asset}}
      - name: Attach
        env:
          GH_TOKEN: ${{ github.token }}
        # An asset that is already there is not replaced: a registry may have pinned it.
        run: |
{{#asset}}
          set -- "$ASSET"
{{/asset}}
{{^asset}}
          for file in {{loose}}; do
            if [ -f "{{folder}}/$file" ]; then set -- "$@" "{{folder}}/$file"; fi
          done
{{/asset}}
          if gh release view "$TAG" >/dev/null 2>&1; then
            gh release upload "$TAG" "$@" || {
              echo "::error::$TAG already has a release, and $* could not be attached. A published release that is immutable takes nothing more. Raise the version, push its tag, and let this workflow publish it."
              exit 1
            }
          else
            case "$TAG" in *-*) kind=--prerelease ;; *) kind= ;; esac
            gh release create "$TAG" "$@" --verify-tag --generate-notes $kind
          fi
