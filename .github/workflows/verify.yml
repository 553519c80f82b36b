# Downloads every pinned package once a week, and keeps one issue current with those that no longer match.
# It also checks the repository's settings and the live site.
name: Verify

on:
  schedule:
    - cron: '43 2 * * 1'
  workflow_dispatch:

permissions: {}

concurrency:
  group: verify

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 300
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix:
        shard: ${{ fromJSON(vars.PLUGDEX_SHARDS || '[1]') }}
    outputs:
      shards: ${{ strategy.job-total }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - name: Verify every pin
        env:
          INDEX: ${{ matrix.shard }}
          TOTAL: ${{ strategy.job-total }}
        # Findings travel in the file. This step fails only if there is none.
        run:
          npx --no -- plugdex verify --pinned-only --shard "$INDEX/$TOTAL" --format json >
          "$RUNNER_TEMP/verify-$INDEX.json" || test -s "$RUNNER_TEMP/verify-$INDEX.json"
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: verify-${{ matrix.shard }}
          path: ${{ runner.temp }}/verify-${{ matrix.shard }}.json
          overwrite: true
          retention-days: 7

  track:
    needs: verify
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 15
    environment: plugdex
    permissions:
      contents: write
      issues: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.ref }}
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          pattern: verify-*
          merge-multiple: true
          path: ${{ runner.temp }}/results
      - name: Update the tracking issue
        env:
          GITHUB_TOKEN: ${{ github.token }}
          SHARDS: ${{ needs.verify.outputs.shards }}
        run: npx --no -- plugdex ci track-issue "$RUNNER_TEMP/results" --shards "$SHARDS" --note --format github
      # The next build then names the lost packages on their pages.
      - name: Keep what was found
        if: ${{ !cancelled() }}
        env:
          PLUGDEX_APP_ID: ${{ secrets.PLUGDEX_APP_ID }}
          PLUGDEX_APP_KEY: ${{ secrets.PLUGDEX_APP_KEY }}
          PLUGDEX_TOKEN: ${{ secrets.PLUGDEX_TOKEN }}
        run: npx --no -- plugdex ci commit .plugdex --message "Note lost packages" --format github

  # This job is outside the environment, so a secret that it can see is one that any branch can use.
  exposure:
    runs-on: ubuntu-latest
    timeout-minutes: 5
    permissions: {}
    outputs:
      names: ${{ steps.look.outputs.names }}
    steps:
      - id: look
        env:
          SIGNING: ${{ secrets.PLUGDEX_SIGNING_KEY != '' && 'PLUGDEX_SIGNING_KEY' || '' }}
          APP: ${{ secrets.PLUGDEX_APP_KEY != '' && 'PLUGDEX_APP_KEY' || '' }}
          PUSHING: ${{ secrets.PLUGDEX_TOKEN != '' && 'PLUGDEX_TOKEN' || '' }}
          DEPLOYING: ${{ secrets.PLUGDEX_DEPLOY_SECRET != '' && 'PLUGDEX_DEPLOY_SECRET' || '' }}
        run: echo "names=checked $SIGNING $APP $PUSHING $DEPLOYING" >> "$GITHUB_OUTPUT"

  doctor:
    needs: exposure
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 15
    environment: plugdex
    permissions:
      contents: read
      actions: read
      pages: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - env:
          GITHUB_TOKEN: ${{ github.token }}
          PLUGDEX_APP_ID: ${{ secrets.PLUGDEX_APP_ID }}
          PLUGDEX_APP_KEY: ${{ secrets.PLUGDEX_APP_KEY }}
          PLUGDEX_TOKEN: ${{ secrets.PLUGDEX_TOKEN }}
          PLUGDEX_REGISTRY_HEADER: ${{ secrets.PLUGDEX_REGISTRY_HEADER }}
          PLUGDEX_OPEN_SECRETS: ${{ needs.exposure.outputs.names }}
        run: npx --no -- plugdex doctor --format github
