# Follows releases, counts, builds, signs and deploys. A push with the default token starts no workflow, so all of that
# is one run.
name: Publish

on:
  push:
    branches-ignore: ['plugdex/sync/**']
  schedule:
    - cron: '17 */4 * * *'
  workflow_dispatch:
    inputs:
      shrink:
        description: Publish although many plugins are gone or left out
        type: boolean
      unsigned:
        description: Publish without a signature, although the live site has one
        type: boolean

permissions: {}

# Runs take turns. A waiting run may be replaced by a newer one, which loses nothing: each starts from the branch's tip.
concurrency:
  group: publish-${{ github.ref }}
  cancel-in-progress: false

jobs:
  sync:
    if: github.event_name == 'schedule' || github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    timeout-minutes: 90
    permissions:
      contents: write
      pull-requests: write
      issues: write
    strategy:
      fail-fast: false
      matrix:
        # For a large registry, set the variable PLUGDEX_SHARDS to a list such as [1,2,3,4].
        shard: ${{ fromJSON(vars.PLUGDEX_SHARDS || '[1]') }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.ref }}
          # The gate reads deletions and the order of approvals from history.
          fetch-depth: 0
          token: ${{ secrets.PLUGDEX_TOKEN || github.token }}
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - name: Follow releases
        # Each merge would spend a large registry's quota and delay its publishing, so that leaves it to the schedule.
        if: github.event_name != 'push' || !vars.PLUGDEX_SHARDS
        env:
          GITHUB_TOKEN: ${{ github.token }}
          PLUGDEX_TOKEN: ${{ secrets.PLUGDEX_TOKEN }}
          SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
        run: npx --no -- plugdex sync --open-prs --shard "$SHARD" --format github
      - name: Keep what is finished
        if: ${{ !cancelled() }}
        run: npx --no -- plugdex ci commit plugins .plugdex --message "List new releases"

  build:
    needs: sync
    # An outage during sync must not hold back a merge, a yank or the signature's renewal.
    if: ${{ !cancelled() && needs.sync.result != 'skipped' }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: write
    outputs:
      uploaded: ${{ steps.upload.outcome == 'success' }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.ref }}
          token: ${{ secrets.PLUGDEX_TOKEN || github.token }}
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - name: Count likes and downloads
        if: github.event_name != 'push' || !vars.PLUGDEX_SHARDS
        continue-on-error: true
        env:
          GITHUB_TOKEN: ${{ github.token }}
          SUPABASE_URL: ${{ secrets.SUPABASE_URL }}
          SUPABASE_SERVICE_ROLE_KEY: ${{ secrets.SUPABASE_SERVICE_ROLE_KEY }}
        run: npx --no -- plugdex stats --format github
      - name: Validate and build
        env:
          PLUGDEX_SIGNING_KEY: ${{ secrets.PLUGDEX_SIGNING_KEY }}
          SHRINK: ${{ inputs.shrink && '--allow-shrink' || '' }}
        run: npx --no -- plugdex build --keep-going --format github ${SHRINK:+"$SHRINK"}
      - name: Keep a signed registry signed
        if: ${{ !inputs.unsigned }}
        run: npx --no -- plugdex ci check-signature --format github
      - id: upload
        uses: actions/upload-pages-artifact@fc324d3547104276b827a68afc52ff2a11cc49c9 # v5.0.0
        with:
          path: dist
          include-hidden-files: true
      - name: Commit the tracked feed
        run: npx --no -- plugdex ci commit dist/registry.json stats.json --message "Update the feed"
      # The sound plugins are published either way. This turns the run red, so that someone mends the rest.
      - name: Report plugins that were left out
        run: npx --no -- plugdex validate --format github

  deploy:
    needs: build
    if: ${{ !cancelled() && needs.build.outputs.uploaded == 'true' }}
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@cd2ce8fcbc39b97be8ca5fce6e763baed58fa128 # v5.0.0
