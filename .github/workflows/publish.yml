# Follows releases, counts, builds, signs and deploys. A push with the default token starts no workflow, so all of that
# is one run.
name: Publish

on:
  push:
    branches-ignore: ['plugdex/**']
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
      merged:
        description: Run as after a merge
        type: boolean

permissions: {}

# Runs take turns, and a waiting run is replaced by a newer one. So only runs that do the same share a queue, and a run
# that a person starts has its own.
concurrency:
  group:
    publish-${{ github.ref }}-${{ vars.PLUGDEX_SHARDS && (github.event_name == 'push' || inputs.merged) && 'merge' ||
    'full' }}-${{ github.event_name == 'workflow_dispatch' && (!inputs.merged || inputs.shrink || inputs.unsigned) &&
    github.run_id || 'shared' }}
  cancel-in-progress: false

env:
  # Following and counting after each merge would spend a large registry's quota, so that leaves them to the schedule.
  IS_FULL: ${{ !(vars.PLUGDEX_SHARDS && (github.event_name == 'push' || inputs.merged)) }}

jobs:
  sync:
    if: github.event_name == 'schedule' || github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # Only the default branch may use its secrets. The repository's own secrets work here too.
    environment: plugdex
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
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - name: Follow releases
        if: env.IS_FULL == 'true'
        env:
          GITHUB_TOKEN: ${{ github.token }}
          PLUGDEX_APP_ID: ${{ secrets.PLUGDEX_APP_ID }}
          PLUGDEX_APP_KEY: ${{ secrets.PLUGDEX_APP_KEY }}
          PLUGDEX_TOKEN: ${{ secrets.PLUGDEX_TOKEN }}
          PLUGDEX_READ_TOKEN: ${{ secrets.PLUGDEX_READ_TOKEN }}
          PLUGDEX_SOURCE_TOKENS: ${{ secrets.PLUGDEX_SOURCE_TOKENS }}
          SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
        run: npx --no -- plugdex sync --open-prs --shard "$SHARD" --format github
      - name: Keep what is finished
        if: ${{ !cancelled() }}
        env:
          PLUGDEX_APP_ID: ${{ secrets.PLUGDEX_APP_ID }}
          PLUGDEX_APP_KEY: ${{ secrets.PLUGDEX_APP_KEY }}
          PLUGDEX_TOKEN: ${{ secrets.PLUGDEX_TOKEN }}
        run: npx --no -- plugdex ci commit plugins .plugdex --message "List new releases" --format github

  build:
    needs: sync
    # An outage during sync must not hold back a merge, a yank or the signature's renewal.
    if: ${{ !cancelled() && needs.sync.result != 'skipped' }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    environment: plugdex
    # So that a later serial always has the later tree.
    concurrency:
      group: publish-build
      # Without this, a later job would replace one that waits.
      queue: max
    permissions:
      contents: write
      pages: read
    outputs:
      uploaded: ${{ steps.upload.outcome == 'success' }}
      # A job that is run again must not leave two artifacts of one name.
      artifact-name: github-pages-${{ github.run_attempt }}
      artifact-id: ${{ steps.upload.outputs.artifact_id }}
      fresh-commit: ${{ steps.counts.outputs.commit }}
      serial: ${{ steps.plan.outputs.serial }}
      root: ${{ steps.plan.outputs.root }}
      checkable: ${{ steps.plan.outputs.checkable }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.ref }}
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      # These do nothing while "archive" is off. A backlog is copied over several runs, so that no yank waits for it.
      - name: Copy packages
        continue-on-error: true
        timeout-minutes: 15
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: npx --no -- plugdex archive --most 200 --format github
      - name: Keep the copies
        continue-on-error: true
        env:
          PLUGDEX_APP_ID: ${{ secrets.PLUGDEX_APP_ID }}
          PLUGDEX_APP_KEY: ${{ secrets.PLUGDEX_APP_KEY }}
          PLUGDEX_TOKEN: ${{ secrets.PLUGDEX_TOKEN }}
        run: npx --no -- plugdex ci commit archive .plugdex --message "Archive packages" --format github
      - name: Take up the last counts
        continue-on-error: true
        run: npx --no -- plugdex ci restore-counts --format github
      - name: Count likes and downloads
        if: env.IS_FULL == 'true'
        continue-on-error: true
        env:
          GITHUB_TOKEN: ${{ github.token }}
          PLUGDEX_SOURCE_TOKENS: ${{ secrets.PLUGDEX_SOURCE_TOKENS }}
          SUPABASE_URL: ${{ secrets.SUPABASE_URL }}
          SUPABASE_SERVICE_ROLE_KEY: ${{ secrets.SUPABASE_SERVICE_ROLE_KEY }}
        run: npx --no -- plugdex stats --format github
      # GitHub keeps a pull request's caches apart from the default branch's. In a signed registry, only a run that has the
      # key can write one that the build accepts.
      - uses: actions/cache@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
        continue-on-error: true
        with:
          path: ${{ runner.temp }}/build-cache
          key: plugdex-build-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: plugdex-build-
      # After a mass loss this fails, and leaves what apps had, with every withdrawal since. That is deployed too.
      - name: Validate and build
        id: build
        continue-on-error: true
        env:
          PLUGDEX_SIGNING_KEY: ${{ secrets.PLUGDEX_SIGNING_KEY }}
          PLUGDEX_BUILD_CACHE: ${{ runner.temp }}/build-cache
          SHRINK: ${{ inputs.shrink && '--allow-shrink' || '' }}
        run: npx --no -- plugdex build --keep-going --format github ${SHRINK:+"$SHRINK"}
      - name: Keep a signed registry signed
        env:
          UNSIGNED: ${{ inputs.unsigned && '--unsigned' || '' }}
          GITHUB_TOKEN: ${{ github.token }}
          PLUGDEX_REGISTRY_HEADER: ${{ secrets.PLUGDEX_REGISTRY_HEADER }}
        run: npx --no -- plugdex ci check-signature --format github ${UNSIGNED:+"$UNSIGNED"}
      - name: Decide where it goes
        id: plan
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: npx --no -- plugdex ci plan-deploy --format github
      - id: upload
        if: steps.plan.outputs.target == 'pages'
        uses: actions/upload-pages-artifact@fc324d3547104276b827a68afc52ff2a11cc49c9 # v5.0.0
        with:
          name: github-pages-${{ github.run_attempt }}
          path: dist
          include-hidden-files: true
      - name: Deploy to a branch
        if: steps.plan.outputs.target == 'branch'
        run: npx --no -- plugdex ci push-site --format github
      - name: Deploy by the registry's own script
        if: steps.plan.outputs.target == 'script'
        env:
          PLUGDEX_DEPLOY_SECRET: ${{ secrets.PLUGDEX_DEPLOY_SECRET }}
        run: npm run deploy
      - name: Commit the tracked feed
        id: feed
        env:
          PLUGDEX_APP_ID: ${{ secrets.PLUGDEX_APP_ID }}
          PLUGDEX_APP_KEY: ${{ secrets.PLUGDEX_APP_KEY }}
          PLUGDEX_TOKEN: ${{ secrets.PLUGDEX_TOKEN }}
        run:
          npx --no -- plugdex ci commit dist/registry.json stats.json --unless-only-counts --message "Update the feed"
          --format github
      - name: Keep the counts
        id: counts
        if: ${{ !cancelled() && steps.plan.outcome == 'success' }}
        run: npx --no -- plugdex ci save-counts --format github
      - name: Check that it is live
        if:
          ${{ !cancelled() && steps.plan.outputs.checkable == 'true' && steps.plan.outputs.target != 'pages' &&
          steps.feed.outcome != 'skipped' }}
        env:
          GITHUB_TOKEN: ${{ github.token }}
          PLUGDEX_REGISTRY_HEADER: ${{ secrets.PLUGDEX_REGISTRY_HEADER }}
          SERIAL: ${{ steps.plan.outputs.serial }}
          ROOT: ${{ steps.plan.outputs.root }}
        run: npx --no -- plugdex ci check-live --serial "$SERIAL" --hash "$ROOT" --format github
      # The sound plugins are published either way. This turns the run red, so that someone mends the rest.
      - name: Report plugins that were left out
        run: npx --no -- plugdex validate --format github
      - name: Report a build that was refused
        if: ${{ !cancelled() && steps.build.outcome == 'failure' }}
        run: exit 1

  deploy:
    needs: build
    if: ${{ !cancelled() && needs.build.outputs.uploaded == 'true' }}
    runs-on: ubuntu-latest
    timeout-minutes: 40
    concurrency:
      group: publish-deploy
      queue: max
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    env:
      SERIAL: ${{ needs.build.outputs.serial }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.ref }}
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - name: Never go back to an older build
        id: order
        env:
          PLUGDEX_REGISTRY_HEADER: ${{ secrets.PLUGDEX_REGISTRY_HEADER }}
        run: npx --no -- plugdex ci check-newest --serial "$SERIAL" --format github
      - id: deploy
        if: steps.order.outputs.superseded != 'true'
        uses: actions/deploy-pages@cd2ce8fcbc39b97be8ca5fce6e763baed58fa128 # v5.0.0
        with:
          artifact_name: ${{ needs.build.outputs.artifact-name }}
      - name: Check that it is live
        if: steps.order.outputs.superseded != 'true' && needs.build.outputs.checkable == 'true'
        env:
          GITHUB_TOKEN: ${{ github.token }}
          PLUGDEX_REGISTRY_HEADER: ${{ secrets.PLUGDEX_REGISTRY_HEADER }}
          PAGE_URL: ${{ steps.deploy.outputs.page_url }}
          ROOT: ${{ needs.build.outputs.root }}
          ARTIFACT: ${{ needs.build.outputs.artifact-id }}
          COMMIT: ${{ needs.build.outputs.fresh-commit }}
        run:
          npx --no -- plugdex ci check-live --serial "$SERIAL" --hash "$ROOT" --url "$PAGE_URL" --artifact "$ARTIFACT"
          --commit "$COMMIT" --format github
